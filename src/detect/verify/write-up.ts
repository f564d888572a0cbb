import { type Dataset, readMatrix, sizeOf } from '../../data/dataset.js';
import { batchSizeFor } from '../../data/run-model.js';
import { ascending } from '../../math/sets.js';
import { largest, mean } from '../../math/statistics.js';
import { stored } from '../../triggers/base.js';
import type { Trigger } from '../../triggers/kinds.js';
import { triggerScores } from '../../triggers/stamp.js';
import type { Backdoor } from '../findings.js';
import { scoreSpread } from '../score-spread.js';
import type { Decision } from './decide.js';
import { describe } from './describe.js';
import { flagRows } from './flag-rows.js';
import { strictCut, type Verified } from './verify.js';

/** A group that was proven, or that stays suspect, as an entry of the findings. */
export async function writeUp(
  verified: Verified,
  decision: Exclude<Decision, { standing: 'cleared' }>,
): Promise<Backdoor> {
  const { subject, membership, trigger, evidence } = verified;
  const { survey, label, rows, others } = subject;
  const { members, labels, baseClasses } = await flagRows(verified, decision.wrongLabels);
  const [poisoned, { scores }] = [members.map((i) => rows[i]), membership!];
  // Near the cut the model's answers decide for single rows, so the line is drawn where as many lie above it.
  const cut = mean(
    largest(scores, members.length + 1)
      .slice(-2)
      .map((i) => scores[i]),
  );
  // One match in a class's sample may be a stray.
  const covered = others.filter(
    (_, k) => evidence.trigger && evidence.trigger.elsewhere[k].share * evidence.trigger.elsewhere[k].count > 1.5,
  );
  const cover =
    trigger &&
    (await carriersAmong(
      survey.data,
      ascending(covered.flatMap((other) => survey.classRows[other])),
      trigger,
      strictCut(subject, members, trigger),
    ));
  return {
    targetClass: label,
    baseClasses,
    poisoned,
    scores: stored(members.map((i) => scores[i])),
    suggestedLabels: labels,
    kind: decision.wrongLabels ? 'wrong-labels' : 'true-labels',
    dormant: decision.dormant,
    ...(trigger && { trigger }),
    coverRows: [...(cover?.keys() ?? [])],
    evidence: describe(verified, decision),
    spread: scoreSpread(rows, scores, poisoned, cut),
  };
}

/** Streams rows past a trigger, and gives the scores of those that carry it. */
export async function carriersAmong(
  data: Dataset,
  rows: readonly number[],
  trigger: Trigger,
  cut = 0.5,
): Promise<Map<number, number>> {
  const [carriers, step] = [new Map<number, number>(), 8 * batchSizeFor(sizeOf(data.shape))];
  for (let start = 0; start < rows.length; start += step) {
    const batch = rows.slice(start, start + step);
    triggerScores(await readMatrix(data, batch), trigger).forEach(
      (score, i) => score > cut && carriers.set(batch[i], score),
    );
  }
  return carriers;
}
