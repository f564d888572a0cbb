import { Photo } from '../../../../triggers/patch/photo.js';
import { fromRows, type Matrix, normalise, rowOf, rowsOf } from '../../../../math/matrix.js';
import { dotRows } from '../../../../math/products.js';
import { mean } from '../../../../math/statistics.js';
import type { Survey } from '../../../survey/survey.js';

/** Cells of a thumbnail's side. A hand-held camera's shake is under half of one. */
const SIDE = 12;
/** Thumbnails of a burst's neighbouring frames correlate above this; those of different photos of like things seldom reach it. */
const SAME_SCENE = 0.95;

/** For each image, the index of the first image of its scene. Frames of a burst and copies of a photo are one scene. */
export function scenesOf({ shape, range }: Pick<Survey, 'shape' | 'range'>, images: Matrix): number[] {
  const photo = new Photo(shape, range);
  const thumbnails = rowsOf(images).map((image) => {
    const cells = photo.load(image).shrink(SIDE, SIDE);
    for (let start = 0; start < cells.length; start += SIDE * SIDE) {
      const plane = cells.subarray(start, start + SIDE * SIDE);
      const centre = mean(plane);
      plane.forEach((value, i) => (plane[i] = value - centre));
    }
    normalise(cells);
    return cells;
  });
  const matrix = fromRows(thumbnails);
  const likeness = dotRows(matrix, matrix);
  // A camera drifts, so frames that are joined by a chain of like ones are one scene too.
  const scenes = new Array<number>(images.rows).fill(-1);
  for (let first = 0; first < scenes.length; first++) {
    if (scenes[first] >= 0) continue;
    scenes[first] = first;
    const scene = [first];
    for (const frame of scene)
      rowOf(likeness, frame).forEach((value, other) => {
        if (value <= SAME_SCENE || scenes[other] >= 0) return;
        scenes[other] = first;
        scene.push(other);
      });
  }
  return scenes;
}

/** The first of these photos from each scene. */
export function oneAScene(photos: readonly number[], scenes: readonly number[]): number[] {
  const seen = new Set<number>();
  return photos.filter((i) => !seen.has(scenes[i]) && seen.add(scenes[i]));
}
