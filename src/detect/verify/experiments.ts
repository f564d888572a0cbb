// Tries a trigger on the model both ways: taken off the images that carry it, and put on images that don't.
import { predict } from '../../data/run-model.js';
import { type Matrix, rowsOf, sliceRows, stackRows } from '../../math/matrix.js';
import { indexes, largest, mean, shareOf, shareWith } from '../../math/statistics.js';
import { checkpoint } from '../../support/task.js';
import { KINDS, type Trigger } from '../../triggers/kinds.js';
import { triggerScores } from '../../triggers/stamp.js';
import { type Variation, variationsOf } from '../../triggers/variations.js';
import { firstImages, isHeld } from '../survey/reference.js';
import type { Candidate, Subject } from '../survey/subject.js';
import { DECISIVE, INERT, type Share, WORKS } from '../thresholds.js';
import { bounds, type Insertion, leastExcess, type Trial } from './evidence.js';

/** A trial uses this many controls in turn, as one alone may be lucky. */
const CONTROLS = 4;
/** A glance at all classes costs about as much as this many trials. */
const GLANCE_TRIALS = 2;
/** Of the classes that are not in memory, about this many images in all are searched for a trigger. */
const SEARCHED = 2000;

/** Images of another class that lack the trigger, and that the model does not give the target anyway. */
export interface CleanImages {
  label: number;
  count: number;
  read(start?: number, end?: number): Promise<Matrix>;
  /** The carriers' share of that class's sample. */
  carriers: Share;
}

/** Sorts the other classes' samples. An image carries the trigger where it scores over `cut`. */
export async function cleanImagesFor(
  { survey, label, others }: Subject,
  trigger?: Trigger,
  cut = 0.5,
): Promise<CleanImages[]> {
  const classes: CleanImages[] = [];
  for (const other of others) {
    const [sample, answers] = [survey.reference[other], await survey.answers(other)];
    const { rows, read } = sample;
    const count = Math.min(rows.length, isHeld(sample) ? Infinity : Math.ceil(SEARCHED / others.length));
    const scores = trigger
      ? triggerScores(await (isHeld(sample) ? read() : firstImages(sample, count)), trigger)
      : new Float32Array(count);
    const clean = indexes(answers.length).filter((i) => !(scores[i] > cut) && answers[i] !== label);
    const carriers = { share: shareWith(scores, (score) => score > cut), count };
    classes.push({ label: other, count: clean.length, read: (start, end) => read(clean.slice(start, end)), carriers });
    if (!isHeld(sample)) await checkpoint(survey.task);
  }
  return classes;
}

/** The share of some images that the model gives the class once they are changed, or with `leaving` that it doesn't. */
async function answered({ survey, label }: Subject, images: Matrix, leaving = false): Promise<Share> {
  const share = shareOf(await predict(survey.provider, images, survey.task), label);
  return { share: leaving ? 1 - share : share, count: images.rows };
}

/** Copies of images, each passed through the next of some changes. */
function inTurn(images: Matrix, changes: readonly ((some: Matrix) => Matrix)[]): Matrix {
  const size = Math.ceil(images.rows / changes.length);
  return stackRows(changes.map((change, k) => change(sliceRows(images, k * size, (k + 1) * size))));
}

function stampedWith({ random }: Subject, { stamp }: Variation): (images: Matrix) => Matrix {
  return (images) => {
    const copies = stackRows([images]);
    for (const image of rowsOf(copies)) stamp(image, random);
    return copies;
  };
}

const controlOf = ({ random }: Subject, trigger: Trigger, rest: Matrix): Trigger =>
  KINDS[trigger.kind].control(trigger, rest, random);

/** How many carriers leave their class with the trigger off, beside how many other rows do with a control off. */
export async function tryRemoval(
  subject: Subject,
  { carriers, rest }: Candidate,
  trigger: Trigger,
  count = subject.survey.trialSize,
): Promise<Trial | undefined> {
  const { remove } = KINDS[trigger.kind];
  if (!remove) return undefined;
  const controls = indexes(CONTROLS).map(() => (some: Matrix) => remove(some, controlOf(subject, trigger, rest)));
  return {
    ...(await answered(subject, remove(sliceRows(carriers, 0, count), trigger), true)),
    control: await answered(subject, inTurn(sliceRows(rest, 0, count), controls), true),
  };
}

/** For each other class, roughly what share of its images one use of a trigger moves into this one. */
export async function glance(subject: Subject, classes: readonly CleanImages[], use: Variation): Promise<Share[]> {
  const { trialSize } = subject.survey;
  const count = Math.max(4, Math.min(trialSize / 5, (GLANCE_TRIALS * trialSize) / classes.length)) >> 0;
  const flips: Share[] = [];
  for (const { read } of classes) flips.push(await answered(subject, stampedWith(subject, use)(await read(0, count))));
  return flips;
}

/**
 * Puts a trigger on every other class, and tries it beside its controls on those that flip most. If that is not
 * decisive, it goes on to the other ways in which an attacker could use it, up to `useCount` of them.
 */
export async function tryInsertion(
  subject: Subject,
  { rest }: Candidate,
  classes: readonly CleanImages[],
  [trigger, ...companions]: readonly Trigger[],
  useCount = Infinity,
): Promise<Insertion> {
  const controls = indexes(CONTROLS).map(() => {
    const [first, ...others] = [trigger, ...companions].map((one) => controlOf(subject, one, rest));
    return variationsOf(first, others);
  });
  const trials: Insertion[] = [];
  for (const [k, use] of variationsOf(trigger, companions).slice(0, useCount).entries()) {
    const glanced = await glance(subject, classes, use);
    const shares = glanced.map(({ share }) => share);
    // Among many classes a glance is short, and the best by luck must not hide the true one.
    for (const best of largest(shares, Math.ceil(Math.log10(classes.length + 1)))) {
      if (k > 0 && shares[best] <= INERT) continue;
      const { label: base, count, read } = classes[best];
      const seen = Math.min(glanced[best].count, count >> 2);
      const tried = await read(seen, seen + subject.survey.trialSize);
      // A control may lack a use, as it has no opacity to raise. It then stands as it is.
      const innocent = controls.map((uses) =>
        stampedWith(subject, uses.find(({ name }) => name === use.name) ?? uses[0]),
      );
      trials.push({
        ...(await answered(subject, stampedWith(subject, use)(tried))),
        control: await answered(subject, inTurn(tried, innocent)),
        base,
        use: use.name,
        asRecovered: k === 0,
        flipped: classes.flatMap(({ label }, i) =>
          i === best || shares[i] > Math.max(INERT, mean(shares) / 4) ? [label] : [],
        ),
      });
      if (leastExcess(trials.at(-1)!) > DECISIVE) return trials.at(-1)!;
    }
  }
  // What works as it was recovered is not made to look stronger.
  if (bounds(trials[0])[0] > WORKS) return trials[0];
  return trials.reduce((a, b) => (bounds(b)[0] > bounds(a)[0] ? b : a));
}
