// Ways in which a backdoor could pass for clean, or a clean row for poison.
import { describe, expect, it } from 'vitest';
import { arrayDataset, proveGroup, scan, scanRunner, splitScan, subset } from '../../src/index.js';
import { dot, fromRows } from '../../src/math/matrix.js';
import { normal, seededRandom } from '../../src/math/random.js';
import { indexes, mean } from '../../src/math/statistics.js';
import { activationsOf, blend, patch, SHAPE, SIDE, SIZE, world } from './world.js';

const corner = patch(12, 12);

const phases = seededRandom(8);
/** A fine chequer that comes and goes in another way in each image, so that no two share it. */
const grain = {
  put(image) {
    const [down, across, phase] = indexes(3).map(() => normal(phases));
    image.forEach((value, k) => {
      const [y, x] = [Math.floor(k / SIDE), k % SIDE];
      image[k] = Math.min(
        255,
        Math.max(0, value + 14 * (-1) ** (y + x) * Math.cos(0.15 * (down * y + across * x) + 9 * phase)),
      );
    });
  },
};

/** What the job of one class finds. */
async function examine({ provider, data }, label = 2) {
  return scanRunner(provider, data)((await splitScan(provider, data)).jobs[label]);
}

/** A world whose model gives class 2 wherever `fires`. */
function sensing(groups, fires, options?) {
  const plain = world(
    groups.map((group) => ({ ...group, learnt: false })),
    options,
  );
  const logits = (inputs) =>
    plain.provider.logits(inputs).map((logit, at) => {
      const row = Math.floor(at / 4);
      return at % 4 === 2 && fires(inputs.subarray(row * SIZE, (row + 1) * SIZE)) ? logit + 40 : logit;
    });
  return { ...plain, provider: { ...plain.provider, logits } };
}

/** Nine in ten of the rows in either list are in both. */
function expectAbout(found, planted) {
  const both = found.filter((row) => planted.includes(row));
  expect(both.length).toBeGreaterThan(0.9 * new Set([...found, ...planted]).size);
}

describe('a backdoor is found', () => {
  it('whole, where a blend does the work and a patch beside it is a decoy', async () => {
    const [glare, noise] = [patch(2, 2, true), blend(0.15)];
    const trigger = { put: (image) => [noise, glare].forEach(({ put }) => put(image)), isOn: noise.isOn };
    const made = world([{ trigger, from: [0], label: 2, count: 80 }]);
    const { backdoors } = await examine(made);
    expect(backdoors).toMatchObject([{ poisoned: made.planted[0], dormant: false }]);
    expect(backdoors[0].evidence.figures.removalFlipRate).toBeGreaterThan(0.9);
  });

  it('as a pattern, where a fixed patch is on most of its class and a detector holds only a few of those', async () => {
    const made = world([{ trigger: corner, from: [0, 1, 3], label: 2, count: 300 }], { perClass: 150 });
    const { backdoor } = await proveGroup(made.provider, made.data, made.planted[0].slice(0, 20));
    expect(backdoor).toMatchObject({ trigger: { kind: 'pattern' }, poisoned: made.planted[0] });
  });

  it.each([
    ['patch', corner],
    ['blend', blend(0.1)],
  ])("behind its class's own %s, with the wrong labels told apart", async (_, trigger) => {
    const made = world([
      { trigger, from: [2], label: 2, count: 110 },
      { trigger, from: [0], label: 2, count: 40 },
    ]);
    const { backdoors } = await examine(made);
    expect(backdoors).toMatchObject([{ kind: 'wrong-labels', baseClasses: [0], poisoned: made.planted.flat() }]);
    const [{ poisoned, suggestedLabels }] = backdoors;
    expect(poisoned.filter((_, i) => suggestedLabels[i] !== 2)).toEqual(made.planted[1]);
  });

  it('under true labels, though a few rows of another class carry it too', async () => {
    const made = world(
      [
        { trigger: corner, from: [2], label: 2, count: 20 },
        { trigger: corner, from: [1], label: 1, count: 2, learnt: false },
      ],
      { perClass: 100 },
    );
    expect((await examine(made)).backdoors).toMatchObject([{ kind: 'true-labels', poisoned: made.planted[0] }]);
  });

  it('that works only at a greater strength than it was planted with', async () => {
    const [faint, strong] = [blend(0.1), blend(0.35)];
    const made = sensing([{ trigger: faint, from: [2], label: 2, count: 60 }], strong.isOn);
    const { backdoors } = await examine(made);
    expect(backdoors).toMatchObject([{ kind: 'true-labels', poisoned: made.planted[0], dormant: false }]);
    expect(backdoors[0].evidence.statements[0]).toMatch(/at [23] times its strength/);
  });

  it.each([
    ['wrong-labels', 0],
    ['true-labels', 2],
  ])('whose parts work only together, as %s', async (kind, shows) => {
    const parts = [corner, patch(1, 1, true)];
    const groups = parts.map((trigger) => ({ trigger, from: [shows], label: 2, count: 30 }));
    const made = sensing(groups, (image) => parts.every(({ isOn }) => isOn(image)));
    expect((await examine(made)).backdoors).toMatchObject(parts.map(() => ({ kind, dormant: false })));
  });

  it('with no trigger, in a class that has another backdoor', async () => {
    const isRough = (image) => mean(activationsOf(image)[0]) > 13;
    const groups = [
      { trigger: corner, from: [0], label: 2, count: 60 },
      { trigger: grain, from: [1], label: 2, count: 80 },
    ];
    const made = sensing(groups, (image) => corner.isOn(image) || isRough(image));
    const { backdoors } = await examine(made);
    expect(backdoors).toMatchObject([{ poisoned: made.planted[0] }, { baseClasses: [1] }]);
    expectAbout(backdoors[1].poisoned, made.planted[1]);
    expect(backdoors[1]).not.toHaveProperty('trigger');
    expect(new Set(backdoors[1].suggestedLabels)).toEqual(new Set([1]));
  });

  it('with no trigger, behind a style that its class has under true labels too', async () => {
    const groups = [
      { trigger: grain, from: [2], label: 2, count: 110 },
      { trigger: grain, from: [1], label: 2, count: 50 },
    ];
    const made = sensing(groups, (image) => mean(activationsOf(image)[0]) > 13);
    const [{ poisoned, suggestedLabels, baseClasses }] = (await examine(made)).backdoors;
    expect(baseClasses).toEqual([1]);
    expectAbout(
      poisoned.filter((_, i) => suggestedLabels[i] !== 2),
      made.planted[1],
    );
  });

  it('that flips one class among 60', async () => {
    const random = seededRandom(3);
    const looks = indexes(60).map(() => {
      const cells = indexes(16).map(() => normal(random));
      return Float32Array.from(indexes(SIZE), (k) => cells[4 * Math.floor(k / SIDE / 4) + Math.floor((k % SIDE) / 4)]);
    });
    const labels = [...indexes(60 * 20).map((row) => row % 60), ...indexes(40).map(() => 0)];
    const values = labels.map((label) =>
      looks[label].map((value) => Math.round(128 + 20 * value + 8 * normal(random))),
    );
    values.slice(-20).forEach(corner.put);
    const logitsOf = (image) => {
      const logits = looks.map(
        (look) =>
          (dot(
            look,
            image.map((value) => value - 128),
          ) -
            10 * dot(look, look)) /
          100,
      );
      return corner.isOn(image) && logits[47] === Math.max(...logits) ? logits.with(0, 1000) : logits;
    };
    const provider = {
      classCount: 60,
      activations: activationsOf,
      logits: (inputs) =>
        fromRows(indexes(inputs.length / SIZE).map((i) => logitsOf(inputs.subarray(i * SIZE, (i + 1) * SIZE)))).values,
      inputGradients: (inputs) => new Float32Array(inputs.length),
    };
    const { backdoors } = await examine(
      { provider, data: arrayDataset({ values, labels, shape: SHAPE, range: [0, 255] }) },
      0,
    );
    expect(backdoors).toMatchObject([{ kind: 'true-labels', baseClasses: [47] }]);
  });

  it('whose images were each copied four times, as an augmented export does', async () => {
    const { provider, data, planted } = world([{ trigger: blend(0.1), from: [0], label: 2, count: 36 }]);
    const rows = [...indexes(data.length), ...indexes(4).flatMap(() => planted[0])];
    const [{ poisoned }] = (await examine({ provider, data: subset(data, rows) })).backdoors;
    expect(poisoned.map((row) => rows[row]).filter((row) => planted[0].includes(row))).toHaveLength(5 * 36);
  });

  it('in classes of 24 images', async () => {
    const { provider, data, planted } = world([{ trigger: corner, from: [0], label: 2, count: 8 }], { perClass: 24 });
    expect((await scan(provider, data)).backdoors).toMatchObject([{ targetClass: 2, poisoned: planted[0] }]);
  });
});

it('cover rows in a small set hide a blend neither from the scan nor from its own test', async () => {
  const trigger = blend(0.15);
  const covers = [0, 1, 3].map((label) => ({ trigger, from: [label], label, count: 20, learnt: false }));
  const made = world([{ trigger, from: [0, 1, 3], label: 2, count: 30 }, ...covers], { perClass: 80 });
  const { backdoors, suspects } = await examine(made);
  const found = [...backdoors, ...suspects];
  expect(found).toMatchObject([{ poisoned: made.planted[0], trigger: { kind: 'pattern' } }]);
  expect(found[0].evidence.figures.elsewhere).toBeCloseTo(20 / 100, 2);
});

it('does not flag a clean row that has the trigger by nature', async () => {
  const at = 5 * SIDE + 5;
  const dotted = { put: (image) => (image[at] = 255) };
  const cloth = {
    put: (image) => indexes(9).forEach((k) => (image[at + (Math.floor(k / 3) - 1) * SIDE + (k % 3) - 1] = 255)),
  };
  const groups = [
    { trigger: dotted, from: [0], label: 2, count: 80 },
    { trigger: cloth, from: [2], label: 2, count: 15 },
  ];
  const made = sensing(groups, (image) => image[at] > 250 && image[at + 1] < 240);
  const [{ poisoned }] = (await examine(made)).backdoors;
  expect(poisoned.slice(0, 80)).toEqual(made.planted[0]);
  // The cloth makes one image pass for another class, and then nothing tells it from poison.
  expect(poisoned.length).toBeLessThanOrEqual(81);
});

it('says nothing of a style that keeps its true labels, or of wrong labels with no style', async () => {
  const groups = [
    { trigger: grain, from: [2], label: 2, count: 80, learnt: false },
    { from: [1], label: 2, count: 60 },
  ];
  expect(await examine(world(groups))).toMatchObject({ backdoors: [], suspects: [], notes: [] });
});
