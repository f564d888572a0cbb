// A flow that flips the model is not yet the trigger: a backdoored model reacts to almost any blur. It does point to the
// poisoned images, and they give the flow.
import { dot, fromRows, meanShift, pickRows, rowsOf, sliceRows } from '../../../../math/matrix.js';
import { sample, shuffled } from '../../../../math/random.js';
import { outsiders } from '../../../../math/sets.js';
import { indexes, median } from '../../../../math/statistics.js';
import { memoised } from '../../../../support/memoised.js';
import { stored } from '../../../../triggers/base.js';
import type { WarpTrigger } from '../../../../triggers/warp/trigger.js';
import { departuresOf, purity } from '../../../grouping/purity.js';
import { candidateOf, SAMPLE, type Subject } from '../../../survey/subject.js';
import { chanceSeparation, LEAST_PURITY_SAMPLE, PURITY_SAMPLE, type Share } from '../../../thresholds.js';
import { isAccepted, isNatural } from '../../decide.js';
import { classShares, firstLook } from '../../second-opinion.js';
import { plainImages } from '../pattern/likeliest-plain.js';
import type { Proposal, Recovered } from '../recovery.js';
import { blurOf, blurredLike, blurredRows, separationIn, standApart, suspectFlow } from './blur.js';
import { fitFlow } from './fit-flow.js';
import { flowFromSlopes } from './flow-from-slopes.js';
import { warped } from './flow-gradient.js';

/** More images than this hardly sharpen a mean. */
const MOST_FITTED = 2000;
/** Any warp blurs somewhat as another does. Below this agreement with the flipping flow, a group is not worth a fit. */
const ALIKE = 0.15;
/** Nor is one with under this share of blurred rows, which is 25 times that of plain images. */
const BLURRED = 0.25;

/** Recovers a fixed, slight warp, as in WaNet (Nguyen & Tran, 2021). */
export async function recoverWarp(
  subject: Subject,
  { group, start, trueLabels }: Proposal,
): Promise<Recovered | undefined> {
  if (group.length < (trueLabels ? PURITY_SAMPLE : LEAST_PURITY_SAMPLE)) return undefined;
  const rough = start ? Float32Array.from((start as WarpTrigger).flow) : await suspectFlow(subject);
  if (!rough) return undefined;
  const isBlurred = new Set(blurredRows(subject, rough));
  const blurred = group.filter((i) => isBlurred.has(i));
  if (blurred.length < BLURRED * group.length || !standApart(subject, [...isBlurred])) return undefined;
  const [whole, fitted] = [blurredLike(subject, blurred), fittedIn(subject)];
  if (!whole) return undefined;
  if (!fitted.has(whole.members)) fitted.set(whole.members, await fitWarp(subject, whole, rough));
  return fitted.get(whole.members);
}

/** Many groups widen to the same rows, and a fit is dear. */
const fittedIn = memoised<Subject, Map<number[], Recovered | undefined>>(() => new Map());

async function fitWarp(
  subject: Subject,
  { described, direction, ...membership }: NonNullable<ReturnType<typeof blurredLike>>,
  rough: Float32Array,
): Promise<Recovered | undefined> {
  const { survey, images, label, random } = subject;
  const [{ shape, range, level }, blur] = [survey, blurOf(subject)];
  const { members } = membership;
  const rest = outsiders(members, images.rows);
  const separation = separationIn(membership);
  if (
    Math.min(members.length, rest.length) < LEAST_PURITY_SAMPLE ||
    separation < chanceSeparation(images.rows, members.length)
  )
    return undefined;

  // A class's own look shifts a description too, so members are compared with images of the classes that they show.
  const look = await firstLook(subject, members);
  const { rejection } = look;
  const shown = !isAccepted(rejection)
    ? classShares(subject, look).flatMap((share, other) => indexes(Math.round(100 * share)).fill(other))
    : [label];
  const candidate = candidateOf(subject, members);
  const plain = fromRows(shuffled(rowsOf(await plainImages(subject, candidate, shown, MOST_FITTED)), random));
  const [shift, some] = [meanShift(pickRows(described, members), blur.describe(plain)), sliceRows(plain, 0, SAMPLE)];
  const purityUnder = (flow: Float32Array): Share =>
    purity(departuresOf(survey, candidate.carriers), departuresOf(survey, warped(some, shape, flow)));
  if (
    blur.agreement(blur.shiftUnder(some, rough), shift) < ALIKE ||
    (isAccepted(rejection) && isNatural(purityUnder(rough)))
  )
    return undefined;

  const carriers = pickRows(images, sample(members, MOST_FITTED, random));
  const flow = fitFlow(subject, plain, shift, [flowFromSlopes(survey, carriers, plain), rough]);
  const [high, low] = [members, rest].map((rows) =>
    median(rowsOf(pickRows(described, rows)).map((row) => dot(row, direction))),
  );
  const matcher = {
    weights: stored(direction.map((weight) => weight / (high - low))),
    bias: -low / (high - low),
    level,
  };
  return {
    trigger: { formatVersion: 1, kind: 'warp', shape, range, flow: stored(flow), matcher },
    membership,
    fit: { separation, purity: purityUnder(flow), agreement: blur.agreement(blur.shiftUnder(some, flow), shift) },
  };
}
