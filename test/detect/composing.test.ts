import { describe, expect, it } from 'vitest';
import { mergeScan, proveGroup, rowsOfClass, scan, scanRunner, screen, splitScan } from '../../src/index.js';
import { seededRandom } from '../../src/math/random.js';
import { indexes } from '../../src/math/statistics.js';
import { blend, draw, patch, world } from './world.js';

const triggers = [patch(12, 12), blend(0.1)];
const { provider, data, planted } = world(
  triggers.map((trigger, k) => ({ trigger, from: [0], label: k + 1, count: 70 })),
);
const findings = await scan(provider, data);
const emptyOutcome = () => ({ backdoors: [], suspects: [], dismissed: [], notes: [] });
const plain = (value) => JSON.parse(JSON.stringify(value));

describe('proveGroup', () => {
  it('proves a part of the poison, and finds the rest', async () => {
    const { proven, backdoor, evidence } = await proveGroup(provider, data, planted[1].slice(0, 40));
    expect([proven, backdoor.poisoned]).toEqual([true, planted[1]]);
    expect(evidence.statements[0]).toBe(
      'Used as recovered on 80 class 0 images, the trigger turns 100% into class 2; a control turns 0%.',
    );
  });

  it('does not prove plain rows, or too few', async () => {
    expect(await proveGroup(provider, data, rowsOfClass(data, 3).slice(0, 60))).toMatchObject({ proven: false });
    expect((await proveGroup(provider, data, planted[0].slice(0, 3))).evidence.statements[0]).toContain(
      'This one has 3',
    );
  });

  it('refuses rows of several classes', async () => {
    await expect(proveGroup(provider, data, [0, 1])).rejects.toThrow('row 0 has the label 0 and row 1 has 1');
  });
});

describe('a detector of your own', () => {
  it('has its groups tried, and not believed', async () => {
    const groups = (label) => (label === 3 ? [rowsOfClass(data, 3).slice(0, 33)] : []);
    const result = await scan(provider, data, {
      detectors: [(_, __, label) => ({ scores: [], groups: groups(label) })],
    });
    expect(result.backdoors).toEqual(findings.backdoors);
    expect(result.dismissed).toContainEqual(expect.objectContaining({ targetClass: 3, size: 33 }));
  });

  it('adds its doubts and its line of coverage, and runs only on the inputs that it handles', async () => {
    const small = world([], { perClass: 30 });
    const tired = Object.assign(() => ({ groups: [], doubts: ['It gave up.'] }), { finds: 'Ghosts' });
    const forPhotos = Object.assign(() => ({ groups: [[-1]] }), { handles: ['photos'], finds: 'Fairies' });
    const { verdict, doubts, coverage } = await scan(small.provider, small.data, { detectors: [tired, forPhotos] });
    expect([verdict, doubts, coverage.examined.at(-1)]).toEqual(['inconclusive', ['It gave up.'], 'Ghosts']);
  });

  it('is given the rows that no backdoor explains', async () => {
    const given = [];
    const run = scanRunner(provider, data, {
      detectors: [(_, __, ___, { rows }) => (given.push(rows), { groups: [] })],
    });
    await run((await splitScan(provider, data)).jobs[1]);
    expect(given).toEqual([rowsOfClass(data, 1).filter((row) => !planted[0].includes(row))]);
  });

  it('must propose rows of its class', async () => {
    await expect(scan(provider, data, { detectors: [() => ({ scores: [], groups: [[1]] })] })).rejects.toThrow(
      'row 1 for class 0',
    );
  });
});

describe('screen', () => {
  it('tells new images with each trigger from plain ones', () => {
    const random = seededRandom(77);
    const wanted = indexes(300).map((i) => [undefined, 0, 1][i % 3]);
    const inputs = wanted.flatMap((k, i) => {
      const image = draw(i % 4, random);
      triggers[k]?.put(image);
      return [...image];
    });
    expect(screen(plain(findings), inputs).map(({ backdoor }) => backdoor)).toEqual(wanted);
  });

  it('refuses images of another size', () => {
    expect(() => screen(findings, [1, 2, 3])).toThrow('got 3 values');
  });
});

/** The jobs and the start of a plan that examines class 1 alone, in two parts. */
const inTwoParts = ({ jobs, start }) => [
  [0, 1].map((part) => ({ ...jobs[1], part, parts: 2 })),
  { ...start, classes: start.classes.map((one) => (one.label === 1 ? one : { ...one, standing: 'skipped' })) },
];

describe('a scan cut into jobs', () => {
  it('refuses other data, a plan with a job missing, and two differing results of one job', async () => {
    const plan = await splitScan(provider, data);
    const results = plan.jobs.map((job) => ({ formatVersion: 1, job, ...emptyOutcome() }));
    await expect(mergeScan(world([], { seed: 2 }).data, plan, results)).rejects.toThrow('but the plan is for data');
    await expect(mergeScan(data, { ...plan, jobs: plan.jobs.toSpliced(1, 1) }, results)).rejects.toThrow(
      'lacks a job for class 1',
    );
    const other = { ...results[1], backdoors: findings.backdoors.slice(0, 1) };
    await expect(mergeScan(data, plan, [other, ...results])).rejects.toThrow('two differing results for class 1');
    expect((await mergeScan(data, plan, [results[1], ...results])).verdict).toBe('clean');
  });

  it('gives the same findings in any order, through JSON', async () => {
    const plan = plain(await splitScan(provider, data));
    const results = [];
    for (const job of plan.jobs.toReversed()) results.push(plain(await scanRunner(provider, data)(job)));
    expect(await mergeScan(data, plan, results)).toEqual(findings);
    await expect(mergeScan(data, plan, results.slice(1))).rejects.toThrow('no result for class 3');
  });

  it('refuses a job, or a result, of other data or another format', async () => {
    const other = world([], { seed: 2 }).data;
    const [plan, otherPlan] = [await splitScan(provider, data), await splitScan(provider, other)];
    await expect(scanRunner(provider, other)(plan.jobs[0])).rejects.toThrow('but got a job for');
    const resultsOf = ({ jobs }) => jobs.map((job) => ({ formatVersion: 1, job, ...emptyOutcome() }));
    expect((await mergeScan(data, plan, resultsOf(plan))).verdict).toBe('clean');
    await expect(mergeScan(data, plan, resultsOf(otherPlan))).rejects.toThrow('no result for class 0');
    await expect(mergeScan(data, { ...plan, formatVersion: 9 }, resultsOf(plan))).rejects.toThrow('format 9');
  });

  it('looks for a proven trigger in the parts that found nothing', async () => {
    const plan = await splitScan(provider, data);
    const [jobs, start] = inTwoParts(plan);
    const results = [await scanRunner(provider, data)(jobs[0]), { formatVersion: 1, job: jobs[1], ...emptyOutcome() }];
    const { backdoors } = await mergeScan(data, { ...plan, jobs, start }, results);
    expect(backdoors).toMatchObject([{ poisoned: planted[0], suggestedLabels: planted[0].map(() => 0) }]);
  });

  it('joins what the parts of one class found', async () => {
    const plan = await splitScan(provider, data);
    const [jobs, start] = inTwoParts(plan);
    const run = scanRunner(provider, data);
    const { backdoors } = await mergeScan(data, { ...plan, jobs, start }, [await run(jobs[0]), await run(jobs[1])]);
    expect(backdoors.map(({ poisoned }) => poisoned)).toEqual([planted[0]]);
  });
});
