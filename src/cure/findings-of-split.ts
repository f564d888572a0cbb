import { checkRows, className, type Dataset, rowsByClass } from '../data/dataset.js';
import { settingsOf } from '../data/reading/reread.js';
import { dataDoubts, dataNotes, describeInputs } from '../detect/describe-inputs.js';
import type { Findings } from '../detect/findings.js';
import { flaggedBackdoor } from '../detect/flagged-rows.js';
import { identified } from '../detect/identify.js';
import { checkPair, type ClassPair } from '../detect/paper/class-pair.js';
import { ascending } from '../math/sets.js';
import type { Provider } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import type { TaskOptions } from '../support/task.js';

/** What a filter flagged in one class: `filterPoisoned`'s result, or as much of it as a filter of your own has. */
export interface Filtered extends ClassPair {
  poisoned: readonly number[];
  /** The rows that it scored, and a score each. */
  rows?: readonly number[];
  scores?: ArrayLike<number>;
}

export function isFiltered(findings: Findings | Filtered): findings is Filtered {
  return typeof findings === 'object' && 'poisoned' in findings;
}

/** A filter's rows as findings. They count as the paper's, since nothing was proven and no other class was searched. */
export async function findingsOfSplit(
  provider: Provider,
  data: Dataset,
  split: Filtered,
  options: TaskOptions,
): Promise<Findings> {
  const { targetClass, baseClass } = split;
  checkPair(provider.classCount, split, 'neutralize');
  const classes = rowsByClass(data, provider.classCount);
  const [rows, poisoned] = [classes[targetClass], flaggedRows(data, split, classes[targetClass])];
  const inputs = await describeInputs(provider, data, options);
  const target = className(inputs.data.classNames, targetClass);
  const [flagged, given] = [new Set(poisoned), new Map(split.rows?.map((row, i) => [row, split.scores?.[i]]))];
  const isScored = rows.every((row) => Number.isFinite(given.get(row)));
  const scores = rows.map((row) => (isScored ? given.get(row)! : Number(flagged.has(row))));
  const statement = `A filter flagged ${poisoned.length} of the ${rows.length} rows of ${target}. No trigger was tried.`;
  const evidence = { statements: [statement], figures: {} };
  const isEmpty = poisoned.length === 0;
  return {
    formatVersion: 1,
    method: 'paper',
    verdict: isEmpty ? 'inconclusive' : 'backdoored',
    backdoors: isEmpty
      ? []
      : await identified(data, [flaggedBackdoor({ targetClass, baseClass, rows, scores, poisoned }, evidence)]),
    suspects: [],
    doubts: [...(isEmpty ? [statement] : []), ...dataDoubts(data, inputs.data.classNames)],
    notes: dataNotes(data),
    dismissed: [],
    classes: classes.map(({ length }, label) => ({
      label,
      rowCount: length,
      standing: label === targetClass && !isEmpty ? 'backdoored' : 'skipped',
    })),
    coverage: { examined: [`The rows of ${target} that a filter flagged`], blindSpots: ['Any other backdoor'] },
    settings: { seed: options.seed ?? 0, ...settingsOf(data) },
    ...inputs,
  };
}

function flaggedRows(data: Dataset, { poisoned, targetClass }: Filtered, classRows: number[]): number[] {
  if (typeof poisoned?.length !== 'number')
    throw new CounterpoisonError(`neutralize needs a list of poisoned rows, got ${poisoned}.`);
  checkRows(data.length, poisoned, 'neutralize');
  const inClass = new Set(classRows);
  const stray = poisoned.find((row) => !inClass.has(row));
  if (stray !== undefined)
    throw new CounterpoisonError(
      `neutralize got row ${stray} as poison, but that is no readable row of the target class ${targetClass}. Pass the data that was filtered, before any relabelling.`,
    );
  return ascending(poisoned);
}
