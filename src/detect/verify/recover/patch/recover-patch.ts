// From one window to the whole patch: find the images that hold the like, lay them over each other, keep what they share.
import { rangeOf } from '../../../../data/picture.js';
import { dot, type Matrix, pickRows, rowOf, rowsOf } from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { sample, shuffled } from '../../../../math/random.js';
import { outsiders } from '../../../../math/sets.js';
import { argMax, largest, median, quantile, shareOf } from '../../../../math/statistics.js';
import { stored } from '../../../../triggers/base.js';
import { distanceScore, patchFinder, type Template } from '../../../../triggers/patch/finder.js';
import type { PatchTrigger } from '../../../../triggers/patch/trigger.js';
import { membershipAtHalf } from '../../../grouping/membership.js';
import { otherRows, type Subject } from '../../../survey/subject.js';
import { EXACTNESS, smallestGroup } from '../../../thresholds.js';
import type { Proposal, Recovered } from '../recovery.js';
import { firstWindow, levelsOf } from './first-window.js';
import { sharedPart } from './shared-part.js';

/** How many images a patch is sought among, cut from, and compared with. */
const [POOL, MOST_CARRIERS, OTHERS] = [200, 48, 600];
/** For each round, the share of the images that must agree on a pixel. At first some of the matches are wrong. */
const AGREEING = [0.7, 0.8, 0.92, 0.92];

/** Recovers a patch that roams over the image, or jitters about one place. */
export async function recoverPatch(
  subject: Subject,
  { group, start, trueLabels }: Proposal,
): Promise<Recovered | undefined> {
  const { images, random } = subject;
  const members = shuffled(group, random);
  const first = start
    ? { window: start as PatchTrigger, near: undefined }
    : await firstWindow(subject, members, trueLabels);
  if (!first) return undefined;
  const pool = pickRows(images, [
    ...members.slice(0, POOL / 4),
    ...sample(outsiders(group, images.rows), POOL, random),
  ]);
  const others = otherRows(subject, OTHERS);
  // A mark as plain as one white pixel occurs by nature somewhere in most images, and is then sought near its place.
  for (const near of new Set([undefined, first.near])) {
    const grown = growPatch(subject, { ...first.window, near }, pool, others);
    if (grown === 'whole') return undefined;
    // A window that will not grow is still tried as it is: it may be all that can be seen of a patch.
    const found =
      (grown && findCarriers(subject, grown, others)) ?? findCarriers(subject, { ...first.window, near }, others);
    if (found) return found;
  }
  return undefined;
}

function growPatch(
  { survey, rows, random }: Subject,
  window: Template,
  pool: Matrix,
  others: Matrix,
): Template | 'whole' | undefined {
  const [images, strangers] = [rowsOf(pool), rowsOf(others).slice(0, 150)];
  const lengths = rowsOf(others).map((image) => dot(image, image));
  let [template, closest] = [window, smallestGroup(rows.length)];
  for (const [round, agreeing] of AGREEING.entries()) {
    const find = patchFinder(template, survey.level);
    const matches = images.map(find);
    const order = largest(
      matches.map(({ distance }) => -distance),
      images.length,
    );
    const { exactness, cut } = levelsOf(
      order.slice(0, closest).map((i) => matches[i].distance),
      strangers.map((image) => find(image).distance),
    );
    if (round > 0 && exactness < EXACTNESS.rough) return undefined;
    closest = Math.max(closest, matches.filter(({ distance }) => distance < cut).length);
    const chosen = sample(order.slice(0, closest), MOST_CARRIERS, random);
    const likeness = rowsOf(dotRows(pickRows(pool, chosen), others));
    const controls = likeness.map((products) =>
      rowOf(others, argMax(products.map((product, k) => 2 * product - lengths[k]))),
    );
    const next = sharedPart(
      template,
      survey.level,
      chosen.map((i) => matches[i]),
      chosen.map((i) => images[i]),
      controls,
      agreeing,
    );
    if (typeof next !== 'object') return next;
    template = next;
  }
  return template;
}

/** Matches a patch in every image of the class, if its carriers are a group and not the end of a likeness that shades off. */
function findCarriers({ survey, images }: Subject, template: Template, others: Matrix): Recovered | undefined {
  const { shape, size, values, opacity, near } = template;
  const [find, least] = [patchFinder(template, survey.level), smallestGroup(images.rows)];
  const matches = rowsOf(images).map(find);
  const [distances, strangers] = [matches, rowsOf(others).map(find)].map((all) => all.map(({ distance }) => distance));
  let levels = levelsOf(distances.toSorted((a, b) => a - b).slice(0, least), strangers);
  for (let round = 0; round < 2; round++)
    levels = levelsOf(
      distances.filter((distance) => distance < levels.cut),
      strangers,
    );
  const { carrier, plain, cut, exactness } = levels;
  const membership = membershipAtHalf(Float32Array.from(distances, (distance) => distanceScore(distance, cut)));
  const places = membership.members.map((i) => matches[i]);
  const halfway = distances.filter((distance) => Math.abs(distance - cut) <= (plain - carrier) / 6).length;
  if (places.length < least || places.length > images.rows - least || halfway > 0.15 * places.length) return undefined;
  // One false match must not widen a jitter.
  const span = (all: number[]): [number, number] => [
    ...rangeOf([0.005, 0.995].map((share) => Math.round(quantile(all, share)))),
  ];
  const [tops, lefts] = [span(places.map(({ top }) => top)), span(places.map(({ left }) => left))];
  const matcher = { cut, level: survey.level, ...(near && { near }) };
  const pixels = places.map(({ top, left }) => top * shape[1] + left);
  return {
    trigger: {
      formatVersion: 1,
      kind: 'patch',
      shape,
      range: survey.range,
      size,
      values: stored(values),
      opacity,
      tops,
      lefts,
      scales: [1, 1],
      matcher,
    },
    membership,
    fit: { exactness },
    // A patch that jitters by one pixel along one axis is at its commonest place half of the time at most.
    moves: shareOf(pixels, median(pixels)) < 0.75,
  };
}
