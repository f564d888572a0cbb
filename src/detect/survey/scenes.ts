// The frames of a burst and the copies of a photo are one scene, and one piece of evidence.
import { type ImageShape, isPhoto } from '../../data/dataset.js';
import { asMatrix, fromRows, type Matrix, normalise, rowsOf } from '../../math/matrix.js';
import { dotRows } from '../../math/products.js';
import { indexes, mean } from '../../math/statistics.js';
import { memoised } from '../../support/memoised.js';
import { Photo } from '../../triggers/patch/photo.js';
import { FEWEST_COPIES, SAME_SCENE } from '../thresholds.js';
import type { Subject } from './subject.js';

/** Cells of a thumbnail's side. A hand-held camera's shake is under half of one. */
const SIDE = 12;

/** Vectors of length 1, whose dot product is the correlation of two photos' thumbnails. Their units don't matter. */
export function sceneThumbnails(shape: ImageShape, images: Matrix): Matrix {
  const photo = new Photo(shape, [0, 255]);
  const thumbnails = fromRows(rowsOf(images).map((image) => photo.load(image).shrink(SIDE, SIDE)));
  for (const plane of rowsOf(asMatrix(thumbnails.values, SIDE * SIDE))) {
    const centre = mean(plane);
    plane.forEach((value, i) => (plane[i] = value - centre));
  }
  rowsOf(thumbnails).forEach(normalise);
  return thumbnails;
}

/** For each thumbnail, the index of the first of its scene. */
export function scenesAmong(thumbnails: Matrix): number[] {
  const scenes = indexes(thumbnails.rows);
  const [likeness, left] = [rowsOf(dotRows(thumbnails, thumbnails)), new Set(scenes)];
  for (const first of left) {
    const frames = [first];
    // A camera drifts, so frames that are joined by a chain of like ones are one scene too.
    for (const frame of frames)
      for (const other of left) if (likeness[frame][other] > SAME_SCENE && left.delete(other)) frames.push(other);
    for (const frame of frames) scenes[frame] = first;
  }
  return scenes;
}

/** The same for the rows of a class. Small images of like things are too alike to tell so. */
export const scenesOf = memoised(({ survey: { shape }, images }: Subject): number[] =>
  isPhoto(shape) ? scenesAmong(sceneThumbnails(shape, images)) : indexes(images.rows),
);

/** One of a group's rows from each scene. */
export function oneAScene(subject: Subject, group: readonly number[]): number[] {
  return [...new Map(group.map((i) => [scenesOf(subject)[i], i])).values()];
}

/** Whether some rows show enough scenes for anything that they share to be more than the scenes themselves. */
export function isVaried(subject: Subject, group: readonly number[] = indexes(subject.rows.length)): boolean {
  return oneAScene(subject, group).length >= FEWEST_COPIES;
}
