// Made-up findings of any size, with data and a model that agree with them.
import type { CureReport } from '../../src/cure/cure-report.js';
import { type Dataset, type ImageShape, sizeOf } from '../../src/data/dataset.js';
import { stamp } from '../../src/triggers/stamp.js';
import type { Trigger } from '../../src/triggers/kinds.js';
import type { Finding, Findings } from '../../src/detect/findings.js';
import { scoreSpread } from '../../src/detect/score-spread.js';
import { seededRandom } from '../../src/math/random.js';
import { indexes } from '../../src/math/statistics.js';

export const AWKWARD_NAMES = [
  '<script>alert(1)</script>',
  '=SUM(A1)',
  'say "hi", it\'s; me',
  '猫 قطة',
  '\x1b[2Jtwo\nlines',
];
const [CLASS_SIZE, POISONED] = [40, 14];

/** A white 2 × 2 square in the top left corner, the same square anywhere, or a wave. */
export function madeUpTrigger(kind: Trigger['kind'], shape: ImageShape): Trigger {
  const [height, width, channels] = shape;
  const base = { formatVersion: 1, shape, range: [0, 255] } as const;
  if (kind === 'warp')
    return { ...base, kind, flow: indexes(2 * height * width).map((i) => 0.5 * Math.sin((i % (2 * width)) / 4)) };
  if (kind === 'patch') {
    const [values, opacity] = [new Array(4 * channels).fill(255), [1, 1, 1, 1]];
    return {
      ...base,
      kind,
      size: [2, 2],
      values,
      opacity,
      tops: [0, height - 2],
      lefts: [0, width - 2],
      scales: [1, 1],
    };
  }
  const inside = indexes(sizeOf(shape)).map((i) => Number(i / channels < 2 * width && (i / channels) % width < 2));
  return { ...base, kind, keep: inside.map((is) => 1 - is), offset: inside.map((is) => 255 * is) };
}

/** Backdoor k turns class k + 1 into class k. Images are noise, which no PNG can compress, with their class in the last value. */
export function madeUpCase({
  shape = [8, 8, 3] as ImageShape,
  kinds = ['pattern'] as Trigger['kind'][],
  classNames = ['cat', 'dog', 'bird', 'fish'],
} = {}) {
  const [size, classCount] = [sizeOf(shape), classNames.length];
  const labels = indexes(classCount * CLASS_SIZE).map((row) => Math.floor(row / CLASS_SIZE));
  const backdoors = kinds.map((kind, targetClass): Finding => {
    const rows = indexes(CLASS_SIZE).map((i) => targetClass * CLASS_SIZE + i);
    const scores = rows.map((_, i) => (i < POISONED ? 20 + i : i / 10));
    const [poisoned, base] = [rows.slice(0, POISONED), (targetClass + 1) % classCount];
    return {
      id: `f-${targetClass}`,
      targetClass,
      baseClasses: [base],
      poisoned,
      scores: scores.slice(0, POISONED),
      suggestedLabels: poisoned.map(() => base),
      kind: 'wrong-labels',
      dormant: false,
      trigger: madeUpTrigger(kind, shape),
      coverRows: [],
      evidence: { statements: [`The trigger flips ${classNames[base]}.`], figures: { flips: 1 } },
      spread: scoreSpread(rows, scores, poisoned, 10),
    };
  });
  const data: Dataset = {
    length: labels.length,
    shape,
    range: [0, 255],
    labels,
    classNames,
    sampleNames: labels.map((label, row) => `${classNames[label]}/${row}.png`),
    async read(rows) {
      const batch = new Float32Array(rows.length * size);
      Array.from(rows, (row, i) => {
        const random = seededRandom(row);
        const image = batch.subarray(i * size, (i + 1) * size);
        for (let j = 0; j < size; j++) image[j] = Math.floor(250 * random());
        const backdoor = backdoors.find(({ poisoned }) => poisoned.includes(row));
        if (backdoor) image.set(stamp(image, backdoor.trigger!, { seed: row }));
        image[size - 1] = backdoor?.baseClasses[0] ?? labels[row];
      });
      return batch;
    },
  };
  const model = (backdoored: boolean) => ({
    classCount,
    fingerprint: () => (backdoored ? 'original' : 'cured'),
    // More light in the first value, and less in the last, raises the loss.
    inputGradients: (inputs: Float32Array) =>
      inputs.map((_, i) => (i % size === 0 ? 1 : i % size === size - 1 ? -1 : 0)),
    logits: (inputs: Float32Array) =>
      Float32Array.from({ length: (inputs.length / size) * classCount }, (_, i) => {
        const start = Math.floor(i / classCount) * size;
        return i % classCount === (backdoored && inputs[start] === 255 ? 0 : inputs[start + size - 1]) ? 9 : 0;
      }),
  });
  const findings: Findings = {
    formatVersion: 1,
    method: 'default',
    verdict: kinds.length > 0 ? 'backdoored' : 'clean',
    backdoors,
    suspects: [],
    doubts: [],
    notes: [{ kind: 'copies', message: `Two images of ${classNames[0]} are copies.`, classes: [0], rows: [30, 31] }],
    dismissed: [{ targetClass: 1, size: 9, examples: [70, 71], reason: 'They only look alike.', figures: {} }],
    classes: classNames.map((_, label) => ({
      label,
      rowCount: CLASS_SIZE,
      standing: label < kinds.length ? 'backdoored' : 'clean',
      fit: 0.95,
    })),
    coverage: { examined: ['Fixed patterns.'], blindSpots: ['Triggers that differ in each image.'] },
    data: { length: labels.length, shape: [...shape], range: [0, 255], classNames },
    fingerprints: { model: 'original', data: '0123456789abcdef' },
    settings: { seed: 0 },
    version: '0.1.0',
  };
  return { findings, data, provider: model(true), cured: model(false) };
}

export function withCure(findings: Findings, changes: Partial<CureReport['cure']> = {}): CureReport {
  const estimate = (value: number) => ({ value, standardError: 0.004, count: 500 });
  const measures = (accuracy: number, success: number) => ({
    accuracy: estimate(accuracy),
    backdoors: findings.backdoors.map((_, backdoor) => ({
      backdoor,
      attackSuccess: estimate(success),
      residual: estimate(success - 0.01),
      strongResidual: estimate(success),
      triggeredAccuracy: estimate(1 - success),
      plainAccuracy: estimate(accuracy),
      flaggedInTarget: { value: 0, standardError: 0, count: 0 },
      flaggedInTrueClass: estimate(1 - success),
    })),
  });
  const mend = findings.backdoors.flatMap(({ poisoned, suggestedLabels }) =>
    poisoned.map((row, i) => ({ row, action: 'relabel' as const, label: suggestedLabels[i] })),
  );
  const [before, after] = [measures(0.921, 0.985), measures(0.917, 0.012)];
  const statements = ['The trigger was tried again.'];
  return {
    ...findings,
    cure: {
      outcome: 'cured',
      statements,
      measuredOn: 'test',
      before,
      after,
      secondLook: [],
      mend,
      settings: { steps: 7 },
      ...changes,
    },
  };
}

/** The same groups, unproven. */
export function asInconclusive(findings: Findings): Findings {
  return {
    ...findings,
    verdict: 'inconclusive',
    backdoors: [],
    suspects: findings.backdoors,
    doubts: ['One class is too small.'],
  };
}
