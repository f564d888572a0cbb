// Which rows of a proven group are flagged, and what each of them shows.
import { logitsOf } from '../../data/run-model.js';
import {
  addScaled,
  centredRows,
  columnMoments,
  fromRows,
  type Matrix,
  pickRows,
  rowOf,
  rowsOf,
} from '../../math/matrix.js';
import { ascending, outsiders } from '../../math/sets.js';
import { argMax, indexes, largest, mean, median, robustDeviation, runnerUp, shareOf } from '../../math/statistics.js';
import { can } from '../../provider.js';
import { KINDS } from '../../triggers/kinds.js';
import type { Membership } from '../grouping/membership.js';
import { resettle } from '../grouping/widen.js';
import { ACTIVATIONS } from '../survey/activations.js';
import { both, CONTENT, GIST, judgeOf } from '../survey/descriptions.js';
import { candidateOf, type Subject } from '../survey/subject.js';
import { INERT, LEAST_CHANGE, OPINION_SCALE, REACH, SELF_TAUGHT } from '../thresholds.js';
import { baseClassesOf } from './base-classes.js';
import { bounds, type Rejection } from './evidence.js';
import { settleByActivations } from './probe.js';
import { classShares, firstLook, type SecondOpinion, secondOpinion } from './second-opinion.js';
import type { Verified } from './verify.js';

export interface FlaggedRows {
  /** Ascending, as indexes of the class. */
  members: number[];
  /** For each, the class that it shows. */
  labels: number[];
  baseClasses: number[];
}

/** How many of the rows that just miss are asked about, beyond as many as there are members. */
const MOST_DOUBTFUL = 300;
const BATCH = 256;

export async function flagRows(verified: Verified, wrongLabels: boolean): Promise<FlaggedRows> {
  const { subject, members, trigger, evidence } = verified;
  const remove = trigger && KINDS[trigger.kind].remove;
  if (!wrongLabels)
    return { members, labels: members.map(() => subject.label), baseClasses: evidence.trigger!.insertion.flipped };
  if (!remove) {
    const flagged = await weighLabels(verified);
    return { members: flagged, ...(await shownUnderTrigger(subject, flagged)) };
  }
  const mixed = isMixed(evidence.trigger!.rejection);
  const opinion = await secondOpinion(subject, members, CONTENT);
  const rows = await askEachRow(subject, verified.membership!, opinion, (images) => remove(images, trigger));
  const labels = rows.map(({ scores }) => (mixed ? argMax(scores) : runnerUp(scores, subject.label)));
  const baseClasses = await baseClassesOf(subject.survey, subject.label, labels, opinion.answers);
  // Where the answer strays, the best of a few base classes is the better suggestion.
  const choices = [...baseClasses, ...(mixed ? [subject.label] : [])];
  const suggested =
    baseClasses.length > 3 || choices.length === 0
      ? labels
      : rows.map(({ scores }) => choices[argMax(choices.map((one) => scores[one]))]);
  return { members: rows.map(({ index }) => index), labels: suggested, baseClasses };
}

/** Poison can hide among rows that carry the same mark under their true label. */
const isMixed = (rejection: Rejection): boolean => bounds(rejection)[1] < rejection.foreign - INERT;

/**
 * Takes the trigger off each row that may have it, and flags the row on its own evidence. Near the cut the model's answer
 * counts too: a poisoned row then takes a base class, while a clean one keeps its own. So it does where the row had the
 * trigger's values by nature, as white cloth has a white pixel, and taking them off changed next to nothing.
 */
async function askEachRow(
  subject: Subject,
  { odds, members }: Membership,
  opinion: SecondOpinion,
  remove: (images: Matrix) => Matrix,
): Promise<{ index: number; scores: Float32Array }[]> {
  const { survey, images, label } = subject;
  const asked = largest(odds, members.length + MOST_DOUBTFUL).filter((i) => odds[i] > -REACH);
  const rows: { index: number; scores: Float32Array; answer: number; rejected: boolean; change: number }[] = [];
  for (let start = 0; start < asked.length; start += BATCH) {
    const some = asked.slice(start, start + BATCH);
    const bare = remove(pickRows(images, some));
    const opinions = opinion.scores(await CONTENT.ofImages(survey, bare));
    rowsOf(await logitsOf(survey.provider, bare, survey.task)).forEach((scores, k) => {
      const [before, answer] = [rowOf(images, some[k]), argMax(scores)];
      addScaled(scores, rowOf(opinions, k), OPINION_SCALE);
      const change = rowOf(bare, k).reduce((total, value, at) => total + Math.abs(value - before[at]), 0);
      rows.push({ index: some[k], scores, answer, rejected: argMax(rowOf(opinions, k)) !== label, change });
    });
  }
  const poison = rows.filter(({ index }) => odds[index] > 0);
  const usualChange = median(poison.filter(({ answer }) => answer !== label).map(({ change }) => change));
  const oddsOf = ({ index, change, rejected }: (typeof rows)[number]): number =>
    change >= LEAST_CHANGE * usualChange ? odds[index] : rejected ? Math.min(-1, odds[index]) : -Infinity;
  const doubtful = rows.some((row) => oddsOf(row) < REACH);
  const clean = doubtful
    ? rowsOf(
        await logitsOf(survey.provider, remove(candidateOf(subject, members, 4 * survey.trialSize).rest), survey.task),
      )
    : [];
  const weight = answerWeight(
    poison.map(({ answer }) => answer),
    clean.map(argMax),
  );
  return rows
    .filter((row) => oddsOf(row) >= REACH || oddsOf(row) + weight(row.answer) > 0)
    .sort((a, b) => a.index - b.index);
}

/** By how much an answer raises a row's log-odds of being poison, from the answers that poisoned and clean rows get. */
function answerWeight(ofPoison: number[], ofClean: number[]): (answer: number) => number {
  // One imagined sighting each way keeps an answer that was never seen from deciding alone.
  const rate = (seen: number[], answer: number): number =>
    (shareOf(seen, answer) * seen.length + 1) / (seen.length + 2);
  return (answer) => Math.log(rate(ofPoison, answer) / rate(ofClean, answer));
}

/** Where the trigger cannot be taken off, the second opinion answers in the model's stead for the rows near the cut. */
async function weighLabels({ subject, trigger, membership }: Verified): Promise<number[]> {
  const { members } = membership!;
  const judge = judgeOf(subject.survey);
  const opinion = await secondOpinion(subject, members, judge);
  const leads = rowsOf(opinion.scores(await judge.ofSubject(subject))).map(
    (scores) => scores[runnerUp(scores, subject.label)] - scores[subject.label],
  );
  const [ours, theirs] = [members, outsiders(members, leads.length)].map((rows) => rows.map((i) => leads[i]));
  // The log-likelihood ratio of two normal curves with one spread.
  const [high, low, spread] = [mean(ours), mean(theirs), Math.max(robustDeviation(ours), robustDeviation(theirs))];
  const weights = leads.map((lead) => ((high - low) * (lead - (high + low) / 2)) / (spread ** 2 || 1));
  const least = trigger ? 0 : SELF_TAUGHT;
  const flagged = ({ odds }: Membership): number[] =>
    indexes(odds.length).filter((i) => odds[i] + Math.max(-REACH, Math.min(REACH, weights[i])) > least);
  let rows = flagged(membership!);
  // Plain rows among the members have drawn the activations' discriminant toward their like.
  for (let round = 0; round < 5 && !trigger; round++) {
    const next = await settleByActivations(subject, rows, resettle);
    const before = rows.length;
    if (next.members.length > 0) rows = flagged(next);
    if (rows.length >= before) break;
  }
  return rows;
}

const ALL_VIEWS = both(GIST, ACTIVATIONS);

/**
 * What images show under a trigger that cannot be taken off. The gist gives the shares of the classes. That gives the
 * trigger's mean effect on the model's activations, and those, less that effect, tell the single rows apart.
 */
async function shownUnderTrigger(subject: Subject, members: number[]): Promise<Omit<FlaggedRows, 'members'>> {
  const { survey, label } = subject;
  const look = await firstLook(subject, members);
  const mixed = isMixed(look.rejection);
  const estimates = classShares(subject, look, mixed);
  // The gist's mistakes are only roughly known, and leave some share to the look-alikes of a base class.
  const shares = estimates.map((share) => (share > Math.max(...estimates) / 4 ? share : 0));
  const likely = indexes(shares.length).filter((other) => shares[other] > 0);
  const views = can(survey.provider, 'activations') ? ALL_VIEWS : GIST;
  const [ours, pools] = [pickRows(await views.ofSubject(subject), members), await views.ofReference(survey)];
  const shift = columnMoments(ours).mean;
  for (const base of [...subject.others, label]) addScaled(shift, columnMoments(pools[base]).mean, -estimates[base]);
  const priors = fromRows([(likely.length > 3 ? estimates.map((share) => share + 0.02) : shares).map(Math.log)]).values;
  const scores = (await secondOpinion(subject, members, views)).scores(centredRows(ours, shift));
  const labels = rowsOf(scores).map((row) =>
    (mixed ? argMax : runnerUp)(
      row.map((score, other) => OPINION_SCALE * score + priors[other]),
      label,
    ),
  );
  return { labels, baseClasses: ascending(labels.filter((other) => other !== label)) };
}
