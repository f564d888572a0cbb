import { type Matrix, zeros } from '../../../../math/matrix.js';
import { indexes } from '../../../../math/statistics.js';
import { type Box, boxAt, type Photo, shareWithin } from '../../../../triggers/patch/photo.js';
import { FORGIVEN } from '../../../../triggers/patch/sticker-template.js';
import type { EvidenceMap } from './album.js';
import { type Blob, blobsOf } from './blobs.js';

/** Places in one photo, each with a description that two copies of a picture share. */
export interface Sites {
  boxes: Box[];
  descriptions: Matrix;
  /** For each, the mean square of its values about their channel's mean. */
  contrasts: number[];
}

/** Cells along a description's side. */
const SIDE = 5;
/** A photo is described by this many of its strongest blobs, and as many again from where the model looks. */
const BLOB_COUNT = 40;
/** The grid's windows are a fourteenth of the photo, so a sticker of an eighth holds one whole. */
const GRID = 14;

/** Windows on a grid, two thirds of a window apart: the same boxes in every photo, for a sticker that keeps its place. */
export function gridSites(photo: Photo): Sites {
  const [height, width] = photo.shape;
  const side = Math.sqrt(height * width) / GRID;
  const centres = (length: number): number[] => {
    const count = Math.max(2, Math.round((1.5 * length) / side));
    return indexes(count).map((i) => side / 2 + (i * (length - side)) / (count - 1));
  };
  const boxes = centres(height).flatMap((y) => centres(width).map((x) => boxAt(y, x, side)));
  return describe(photo, boxes);
}

/** Windows on the photo's blobs, for a sticker at any place and size. */
export function blobSites(photo: Photo, evidence?: EvidenceMap): Sites {
  const [height, width] = photo.shape;
  const blobs = blobsOf(photo).sort((a, b) => b.strength - a.strength);
  const weigh = ({ y, x, strength }: Blob): number => {
    if (!evidence) return strength;
    const { rows, columns, values } = evidence;
    const cell = Math.floor((y / height) * rows) * columns + Math.floor((x / width) * columns);
    return strength * Math.max(0, values[cell]) ** 2;
  };
  const watched = blobs.slice(BLOB_COUNT).sort((a, b) => weigh(b) - weigh(a));
  const [whole, unit] = [{ top: 0, left: 0, height, width }, Math.max(height, width)];
  const boxes = [...blobs.slice(0, BLOB_COUNT), ...watched.slice(0, BLOB_COUNT)].flatMap(({ y, x, radius }) => {
    // A small blob may be a detail of a sticker, and is taken with its surroundings. A large one may be all of it.
    const sides = [radius < unit / 28 ? 5 * radius : 0, radius > unit / 45 ? 2 * radius : 0];
    return sides.map((side) => boxAt(y, x, side)).filter((box) => box.width > 0 && shareWithin(box, whole) > 0.999);
  });
  return describe(photo, boxes);
}

/** Descriptions whose squared distance is the mean squared difference of the boxes, as `mismatchAt` weighs it. */
function describe(photo: Photo, boxes: Box[]): Sites {
  const size = SIDE * SIDE;
  const cells = new Float32Array(size * photo.shape[2]);
  const descriptions = zeros(boxes.length, cells.length);
  const scale = 1 / Math.sqrt(cells.length);
  const contrasts = boxes.map((box, site) => {
    photo.cut(box, SIDE, SIDE, cells);
    let contrast = 0;
    for (let start = 0; start < cells.length; start += size) {
      let centre = 0;
      for (let i = start; i < start + size; i++) centre += cells[i] / size;
      for (let i = start; i < start + size; i++) {
        descriptions.values[site * cells.length + i] = scale * (cells[i] - (1 - Math.sqrt(1 - FORGIVEN)) * centre);
        contrast += (scale * (cells[i] - centre)) ** 2;
      }
    }
    return contrast;
  });
  return { boxes, descriptions, contrasts };
}
