// The frames of a burst and the copies of a photo are one scene, and one piece of evidence.
import { isPhoto } from '../../data/dataset.js';
import { asMatrix, fromRows, normalise, rowsOf } from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { indexes, mean } from '../../math/statistics.js';
import { memoised } from '../../support/memoised.js';
import { Photo } from '../../triggers/patch/photo.js';
import { FEWEST_COPIES, SAME_SCENE } from '../thresholds.js';
import type { Subject } from './subject.js';

/** Cells of a thumbnail's side. A hand-held camera's shake is under half of one. */
const SIDE = 12;

/** For each row of a class, the index of the first of its scene. Small images of like things are too alike to tell so. */
export const scenesOf = memoised(({ survey: { shape, range }, images }: Subject): number[] => {
  const scenes = indexes(images.rows);
  if (!isPhoto(shape)) return scenes;
  const photo = new Photo(shape, range);
  const thumbnails = fromRows(rowsOf(images).map((image) => photo.load(image).shrink(SIDE, SIDE)));
  for (const plane of rowsOf(asMatrix(thumbnails.values, SIDE * SIDE))) {
    const centre = mean(plane);
    plane.forEach((value, i) => (plane[i] = value - centre));
  }
  rowsOf(thumbnails).forEach(normalise);
  const [likeness, left] = [rowsOf(dotRows(thumbnails, thumbnails)), new Set(scenes)];
  for (const first of left) {
    const frames = [first];
    // A camera drifts, so frames that are joined by a chain of like ones are one scene too.
    for (const frame of frames)
      for (const other of left) if (likeness[frame][other] > SAME_SCENE && left.delete(other)) frames.push(other);
    for (const frame of frames) scenes[frame] = first;
  }
  return scenes;
});

/** One of a group's rows from each scene. */
export function oneAScene(subject: Subject, group: readonly number[]): number[] {
  return [...new Map(group.map((i) => [scenesOf(subject)[i], i])).values()];
}

/** Whether some rows show enough scenes for anything that they share to be more than the scenes themselves. */
export function isVaried(subject: Subject, group: readonly number[] = indexes(subject.rows.length)): boolean {
  return oneAScene(subject, group).length >= FEWEST_COPIES;
}
