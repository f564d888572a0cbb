import { className, readMatrix } from '../../data/dataset.js';
import { withEmbeddingCache } from '../../data/embedding-cache.js';
import { stored } from '../../triggers/base.js';
import type { PatchTrigger } from '../../triggers/patch/trigger.js';
import { scoreOfMismatch, stickerLocator } from '../../triggers/patch/sticker-score.js';
import { quantile } from '../../math/statistics.js';
import { checkpoint } from '../../support/task.js';
import type { Backdoor, Note } from '../findings.js';
import { emptyOutcome, type Outcome, type Search, type Subject, type Survey } from '../scan/search.js';
import { scoreSpread } from '../score-spread.js';
import { type Album, albumOf, leadsOf } from './album.js';
import { findStickers } from './find-stickers.js';
import type { Sticker } from './find-carriers.js';
import { judgeSticker } from './judge-sticker.js';
import { FEWEST_SCENES } from './repeats.js';
import { trySticker } from './try-sticker.js';

/** Below this share of distinct scenes among a class's photos, a note gives their number. */
const MOSTLY_DISTINCT = 0.8;

/**
 * Looks for a sticker, tag or logo on photos, in one place or at any place and size. It finds pictures that several
 * photos of a class repeat exactly, cuts each one out, and tries on the model whether it decides the label.
 */
export const stickerSearch: Search = (plainSurvey) => async (subject) => {
  const survey = { ...plainSurvey, provider: await withEmbeddingCache(plainSurvey.provider) };
  const album = albumOf(survey, subject);
  const outcome = { ...emptyOutcome(), notes: burstNotes(survey, subject, album) };
  if (new Set(album.scenes).size < FEWEST_SCENES || album.controls.length === 0) return outcome;
  for (const sticker of await findStickers(survey, album, await leadsOf(survey, subject, album)))
    await examine(survey, subject, album, sticker, outcome);
  return outcome;
};

/** Tries one sticker, and adds what it turns out to be to the outcome. */
async function examine(
  survey: Survey,
  subject: Subject,
  album: Album,
  sticker: Sticker,
  outcome: Outcome,
): Promise<void> {
  const { label, rows } = subject;
  const names = survey.data.classNames ?? survey.provider.classNames;
  const trigger = triggerOf(survey, sticker);
  const trial = await trySticker(survey, subject, album, sticker, trigger);
  const {
    standing,
    excuse: reason,
    wrongLabels,
    evidence,
    ...judged
  } = judgeSticker(label, trial, sticker.exactness, names);
  const poisoned = sticker.carriers.map((i) => rows[i]);
  const moves = trigger.tops[0] < trigger.tops[1] || trigger.lefts[0] < trigger.lefts[1];
  const seen = `${poisoned.length} photos of ${className(names, label)} carry the same picture, about ${trigger.size[1]} × ${trigger.size[0]} pixels, ${moves ? 'at changing places' : 'in one place'}.`;
  const figures = { ...evidence.figures, exactness: sticker.exactness };
  const alsoOn = trial.carriedBy.flatMap((share, other) => (share > 0 ? [other] : []));
  if (standing === 'harmless') {
    const message = `${seen} ${reason} ${evidence.statements[0]}`;
    outcome.notes.push({ kind: 'harmless-mark', message, classes: [label], rows: poisoned });
    outcome.dismissed.push({
      targetClass: label,
      size: poisoned.length,
      examples: poisoned.slice(0, 8),
      reason,
      figures,
    });
    return;
  }
  const scores = sticker.sightings.map(({ mismatch }) => scoreOfMismatch(mismatch, sticker.tolerance));
  const backdoor: Backdoor = {
    ...judged,
    targetClass: label,
    poisoned,
    scores: sticker.carriers.map((i) => scores[i]),
    kind: wrongLabels ? 'wrong-labels' : 'true-labels',
    trigger,
    coverRows: await rowsShowing(survey, trigger, alsoOn),
    evidence: { statements: [seen, ...evidence.statements], figures },
    spread: scoreSpread(rows, scores, poisoned, 0.5),
  };
  (standing === 'backdoor' ? outcome.backdoors : outcome.suspects).push(backdoor);
}

function triggerOf(
  { shape, range }: Survey,
  { picture, sightings, carriers, scales, tolerance }: Sticker,
): PatchTrigger {
  // A spread this small is the matcher's own error.
  const span = (values: number[], error: number): [number, number] =>
    quantile(values, 0.9) - quantile(values, 0.1) < error
      ? [quantile(values, 0.5), quantile(values, 0.5)]
      : [quantile(values, 0), quantile(values, 1)];
  const whole = ([first, last]: [number, number]): [number, number] => [Math.round(first), Math.round(last)];
  const boxes = carriers.map((i) => sightings[i].box);
  const [tops, lefts] = [boxes.map(({ top }) => top), boxes.map(({ left }) => left)].map((values) =>
    whole(span(values, 1.5)),
  );
  const sizes = span(
    boxes.map(({ width }) => width / picture.size[1]),
    0.05,
  );
  return {
    formatVersion: 1,
    kind: 'patch',
    shape,
    range,
    ...picture,
    values: stored(picture.values),
    tops,
    lefts,
    scales: sizes[0] === sizes[1] ? [1, 1] : scales,
    tolerance,
  };
}

/** The rows of these classes that show the trigger. */
async function rowsShowing(
  { data, classRows, task }: Survey,
  trigger: PatchTrigger,
  classes: number[],
): Promise<number[]> {
  const score = stickerLocator(trigger);
  const showing: number[] = [];
  for (const row of classes.flatMap((label) => classRows[label]).sort((a, b) => a - b)) {
    if (score((await readMatrix(data, [row])).values).score > 0.5) showing.push(row);
    await checkpoint(task);
  }
  return showing;
}

function burstNotes({ data, provider }: Survey, { label, rows }: Subject, { scenes }: Album): Note[] {
  const count = new Set(scenes).size;
  if (count >= MOSTLY_DISTINCT * rows.length) return [];
  const name = className(data.classNames ?? provider.classNames, label);
  return [
    {
      kind: 'copies',
      message: `The ${rows.length} photos of ${name} show only ${count} distinct ${count === 1 ? 'scene' : 'scenes'}; the rest are near-copies, such as frames of a burst. A sticker is found only if it is on at least ${FEWEST_SCENES} scenes.`,
      classes: [label],
      rows: rows.filter((_, i) => scenes[i] !== i),
    },
  ];
}
