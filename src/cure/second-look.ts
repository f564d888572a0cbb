import type { Dataset } from '../data/dataset.js';
import { logitsOf } from '../data/run-model.js';
import type { Backdoor } from '../detect/findings.js';
import { rowsOf } from '../math/matrix.js';
import { sample, seededRandom } from '../math/random.js';
import { argMax, extremeOf, median, robustDeviation } from '../math/statistics.js';
import type { Classifier } from '../provider.js';
import type { TaskOptions } from '../support/task.js';
import type { Carrier } from './split-rows.js';

/** Enough rows for the median and the spread of an ordinary change. */
const CONTROL_ROWS = 256;
/** The changes have longer tails than a normal law, so a row must lie this many times as far out as its extreme. */
const TAIL_ALLOWANCE = 1.5;

/**
 * Finds, for each backdoor, the unflagged rows that the cure took out of its target class. Any fine-tuning moves a few
 * rows that lay on the boundary, so a row counts only if its lead fell by more than chance allows in a class that size.
 */
export async function secondLook(
  models: { original: Classifier; cured: Classifier },
  data: Dataset,
  backdoors: readonly Backdoor[],
  clean: readonly number[][],
  options: TaskOptions,
): Promise<Carrier[][]> {
  const task = { ...options, stage: 'Looking again at the target class' };
  const found: Carrier[][] = [];
  for (const [index, { targetClass }] of backdoors.entries()) {
    // Backdoors with one target share its rows, which are listed under the first.
    const rows = backdoors.findIndex((other) => other.targetClass === targetClass) === index ? clean[targetClass] : [];
    const after = rowsOf(await logitsOf(models.cured, { data, rows }, task));
    const all = rows.map((row, i) => ({ row, label: argMax(after[i]), lead: leadOf(after[i], targetClass) }));
    const moved = all.filter(({ label }) => label !== targetClass);
    const falls = async (some: typeof all): Promise<{ before: number; fall: number }[]> =>
      rowsOf(await logitsOf(models.original, { data, rows: some.map(({ row }) => row) }, task)).map((logits, i) => {
        const before = leadOf(logits, targetClass);
        return { before, fall: before - some[i].lead };
      });
    const control = sample(all, moved.length > 0 ? CONTROL_ROWS : 0, seededRandom(options.seed, 2, targetClass));
    const usual = (await falls(control)).map(({ fall }) => fall);
    const cut = median(usual) + TAIL_ALLOWANCE * extremeOf(rows.length) * robustDeviation(usual);
    const changes = await falls(moved);
    const freed = moved.filter((_, i) => changes[i].before > 0 && changes[i].fall > cut);
    found.push(freed.map(({ row, label }) => ({ row, label })).sort((a, b) => a.row - b.row));
  }
  return found;
}

/** How far a class's logit lies above the best of the others. */
function leadOf(logits: Float32Array, label: number): number {
  return logits[label] - logits.reduce((best, logit, i) => (i === label ? best : Math.max(best, logit)), -Infinity);
}
