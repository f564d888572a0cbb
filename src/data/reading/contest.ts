// Which of several ways to give a model its data it fits best. Only rows that it gets right under one and not the other count.
import { rowsOf } from '../../math/matrix.js';
import { argMax, sum } from '../../math/statistics.js';
import type { Classifier } from '../../provider.js';
import { checkpoint, type TaskOptions } from '../../support/task.js';
import { type Dataset, sizeOf } from '../dataset.js';
import { batchSizeFor, logitsOf } from '../run-model.js';

interface Mark {
  right: boolean;
  /** The probability that the model gives the row's label. */
  chance: number;
  loss: number;
}

/** The loss of one answer, in nats, at any margin. */
export function crossEntropy(logits: Float32Array, label: number): number {
  const top = logits[argMax(logits)];
  return Math.log(sum(logits.map((logit) => Math.exp(logit - top)))) + top - logits[label];
}

/** Marks the model's answers for some rows under one reading. It runs once on a row. */
export type Marker = (rows: readonly number[]) => Promise<Mark[]>;

export function markerOf(
  provider: Classifier,
  data: Dataset,
  labels: ArrayLike<number>,
  { signal }: TaskOptions,
): Marker {
  const marks = new Map<number, Mark>();
  return async (wanted) => {
    const rows = wanted.filter((row) => !marks.has(row));
    rowsOf(await logitsOf(provider, { data, rows }, { signal })).forEach((logits, i) => {
      const label = labels[rows[i]];
      const loss = crossEntropy(logits, label);
      marks.set(rows[i], { right: argMax(logits) === label, chance: Math.exp(-loss), loss });
    });
    return wanted.map((row) => marks.get(row)!);
  };
}

export interface Contest {
  holder: Marker;
  /** The likeliest first, each with the number of standard errors by which it must be ahead. */
  challengers: readonly { marker: Marker; margin: number }[];
  /** In random order. */
  rows: readonly number[];
  shape: readonly number[];
  /**
   * Whether the challengers are other scales, which must lower the loss as well. Inputs that are far too large can win
   * rows by drowning the model's biases, but make its remaining mistakes enormous.
   */
  rescales: boolean;
  /** After this many rows that the holder gets wrong, more would add cost and no news. */
  mostWrong: number;
}

/**
 * The first challenger that beats the holder, with its lead as a share of the rows. This is McNemar's test, with each row
 * weighed by how far the probability of its label moves: a row that carries a trigger moves all the way, and one near a
 * boundary hardly at all.
 *
 * A challenger gains only on the rows that the holder gets wrong, so those few come first. On the others it can only
 * lose, most likely where the holder is least sure, and it drops out once it has fallen below its margin.
 */
export async function contest(
  { holder, challengers, rows, shape, rescales, mostWrong }: Contest,
  options: TaskOptions,
): Promise<{ winner: number; lead: number } | undefined> {
  const step = batchSizeFor(sizeOf(shape));
  const stage = 'Choosing the reading';
  const held: (Mark & { row: number })[] = [];
  for (let wrong = 0; held.length < rows.length && wrong < mostWrong;) {
    const batch = rows.slice(held.length, held.length + step);
    const marks = await holder(batch);
    wrong += marks.filter(({ right }) => !right).length;
    held.push(...marks.map((mark, i) => ({ ...mark, row: batch[i] })));
    await checkpoint(options, { stage, done: held.length, total: rows.length });
  }

  const scores = challengers.map((challenger) => ({ ...challenger, lead: 0, variance: 0 }));
  const isAhead = ({ lead, variance, margin }: (typeof scores)[number]): boolean => lead > margin * Math.sqrt(variance);
  async function play(players: typeof scores, batch: typeof held): Promise<void> {
    const marks = await Promise.all(players.map(({ marker }) => marker(batch.map(({ row }) => row))));
    players.forEach((player, p) =>
      batch.forEach(({ right, chance }, i) => {
        if (marks[p][i].right === right) return;
        const move = Math.abs(marks[p][i].chance - chance);
        player.lead += right ? -move : move;
        player.variance += move ** 2;
      }),
    );
  }
  const missed = held.filter(({ right }) => !right);
  for (let at = 0; at < missed.length; at += step) await play(scores, missed.slice(at, at + step));
  const hit = held.filter(({ right }) => right).sort((a, b) => a.chance - b.chance);
  const lossOf = (marks: Mark[]): number => sum(marks.map(({ loss }) => loss));
  for (const [winner, score] of scores.entries()) {
    for (let at = 0; at < hit.length && isAhead(score); at += step) {
      await play([score], hit.slice(at, at + step));
      await checkpoint(options, { stage, done: Math.min(hit.length, at + step), total: hit.length });
    }
    if (isAhead(score) && (!rescales || lossOf(await score.marker(rows.slice(0, held.length))) < lossOf(held)))
      return { winner, lead: score.lead / held.length };
  }
  return undefined;
}
