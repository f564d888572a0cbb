import { checkFit } from '../data/check-fit.js';
import { classOf } from '../data/class-names.js';
import { className, type Dataset, rowsByClass } from '../data/dataset.js';
import { viewOf } from '../data/views.js';
import type { Backdoor, Findings } from '../detect/findings.js';
import { seededRandom } from '../math/random.js';
import type { GradientProvider } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import type { TaskOptions } from '../support/task.js';
import type { Cure } from './cure-report.js';
import type { Trial } from './measure.js';
import { type Rows, splitRows } from './split-rows.js';

/** The rows of a cure, by their use. */
export interface Plan {
  taught: Rows;
  /** The trial on training rows, which steers the cure. */
  heldOut: Trial;
  /** The trial that the report shows: on the test set if there is one, which then steers nothing. */
  reported: Trial;
  measuredOn: Cure['measuredOn'];
}

/** A test set with its classes numbered as the training set's. One that lacks a class numbers the later ones too low. */
export function matchClasses(provider: GradientProvider, data: Dataset, test: Dataset): Dataset {
  const [names, own] = [data.classNames ?? provider.classNames, test.classNames];
  if (!names || !own || own.every((name, label) => name === names[label])) return test;
  const matched = own.map((name) => classOf(name, names));
  // As in the loaders, names of digits that match nothing are the outputs' own numbers.
  const numbers = matched.includes(-1) && own.every((name) => /^\d+$/.test(name)) ? own.map(Number) : matched;
  const labels = Int32Array.from(test.labels, (label) => numbers[label] ?? -1);
  const stray = labels.indexOf(-1);
  if (stray >= 0)
    throw new CounterpoisonError(
      `The test set has the class ${className(own, test.labels[stray])}, but the training set's classes are ${names.join(', ')}. Name the classes alike in both.`,
    );
  return viewOf(test, { labels, classNames: names });
}

/** Throws unless a test set is one for the same model as the data. */
export function checkTestSet(provider: GradientProvider, data: Dataset, test: Dataset | undefined): void {
  if (!test) return;
  checkFit(provider, test, 'The test set');
  const describe = ({ shape, range }: Dataset): string => `shape [${shape.join(', ')}] and range [${range ?? ''}]`;
  const sides = ({ shape }: Dataset): string => shape.filter((side) => side !== 1).join();
  if (sides(test) !== sides(data) || (test.range && data.range && test.range.join() !== data.range.join()))
    throw new CounterpoisonError(
      `The test set has ${describe(test)}, but the training set has ${describe(data)}. Load both in the same way.`,
    );
}

/** Decides which rows a cure learns from, and which it is measured on. */
export async function planRows(
  { classCount }: GradientProvider,
  data: Dataset,
  findings: Findings,
  { test, seed }: TaskOptions & { test?: Dataset },
): Promise<Plan> {
  const { taught, heldOut: rows } = splitRows(data, classCount, findings, seededRandom(seed, 0));
  const backdoors: Backdoor[] = [];
  for (const backdoor of findings.backdoors)
    backdoors.push(
      await bounded(
        backdoor,
        data,
        taught.plain.flatMap((some) => some.slice(0, 4)),
      ),
    );
  // On 2,000 rows an accuracy has a standard error of under a point. A test set was given for its figures, and gets more.
  const heldOut = { ...rows, backdoors, data, plainData: data, accuracyRows: 2000 };
  if (!test) return { taught, heldOut, reported: heldOut, measuredOn: 'training' };
  const reported = { ...heldOut, plain: rowsByClass(test, classCount), plainData: test, accuracyRows: 10_000 };
  return { taught, heldOut, reported, measuredOn: 'test' };
}

/** Where no range clips a trigger, the values seen do: at thrice its strength it would lie where no image can. */
async function bounded(backdoor: Backdoor, data: Dataset, plainRows: number[]): Promise<Backdoor> {
  const { trigger, poisoned } = backdoor;
  if (!trigger || trigger.range) return backdoor;
  const values = await data.read([...plainRows.slice(0, 64), ...poisoned.slice(0, 16)]);
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const high = values.reduce((a, b) => Math.max(a, b), -Infinity);
  return low < high ? { ...backdoor, trigger: { ...trigger, range: [low, high] } } : backdoor;
}
