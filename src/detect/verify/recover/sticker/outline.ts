import { indexes, median, quantile, sum } from '../../../../math/statistics.js';
import type { Box } from '../../../../triggers/patch/photo.js';
import { OUTLINE, STICKER_AREA } from '../../../thresholds.js';
import { dilated, eroded, joined } from './regions.js';

/** Photos laid over each other on a square of `side` cells, each of `cell` pixels. */
export interface Overlay {
  /** Their median, a plane a channel. */
  centre: Float32Array;
  /** For each cell, the distance from the median within which three photos in four lie. */
  spread: Float32Array;
  side: number;
  cell: number;
  /** The square, and the box in its middle by which the photos were aligned. */
  canvas: Box;
  anchor: Box;
}

export interface Outline {
  mask: Uint8Array;
  /** How far the spread jumps at the outline, as a share of the usual one. */
  jump: number;
}

/** The spreads, as shares of the usual one, below which a cell may agree: from an opaque sticker to a see-through one. */
const AGREEMENTS = [0.15, 0.3, 0.5];
/** Copies are aligned to within this many pixels, so at an edge they differ by this much of its slope. */
const SLIP = 0.35;

/** The cells about the anchor in which the photos agree, up to the sharpest outline. `photoArea` is in cells. */
export function outlineOf({ centre, spread, side, cell, anchor }: Overlay, photoArea: number): Outline | undefined {
  const isWithin = (at: number, length: number): boolean => Math.abs(at - side / 2) * cell < length / 2;
  const starts = indexes(side * side).filter(
    (at) => isWithin(Math.floor(at / side), anchor.height) && isWithin(at % side, anchor.width),
  );
  const usual = median(spread.filter((value) => isFinite(value)));
  const slopes = slopesOf(centre, side);
  const excess = spread.map((value, at) => value - (SLIP / cell) * slopes[at]);
  const gap = Math.max(1, Math.round(Math.sqrt(photoArea) / 112));
  let best: Outline | undefined;
  for (const agreement of AGREEMENTS) {
    const cut = agreement * usual;
    const agrees = new Uint8Array(excess.length).map((_, at) => +(excess[at] < cut));
    const area = tidied(agrees, side, starts, gap);
    if (sum(area) < STICKER_AREA.least * photoArea) continue;
    if (sum(area) > STICKER_AREA.most * photoArea) break;
    const [inner, outer] = [gap, 2 * gap].map((cells) => dilated(area, side, cells));
    const rim = excess.filter((value, at) => outer[at] > inner[at] && isFinite(value));
    const inside = excess.filter((_, at) => area[at]);
    const jump = (quantile(rim, 0.25) - quantile(inside, 0.75)) / usual;
    if (!(jump > (best?.jump ?? OUTLINE.faint))) continue;
    // At the outline the slope is the step to the photo behind, and excuses less.
    const core = eroded(area, side, 1);
    best = { mask: area.map((on, at) => on & (core[at] | +(spread[at] < Math.max(cut, AGREEMENTS[1] * usual)))), jump };
  }
  return best?.mask.includes(1) ? best : undefined;
}

/** How much the values change from one cell to the next, at each cell. */
function slopesOf(planes: Float32Array, side: number): Float32Array {
  const size = side * side;
  const squares = new Float32Array(size);
  for (let at = side; at < planes.length - side; at++)
    squares[at % size] += (planes[at + 1] - planes[at - 1]) ** 2 + (planes[at + side] - planes[at - side]) ** 2 || 0;
  return squares.map((square) => Math.sqrt((square * size) / planes.length) / 2);
}

/** The part of a mask that is joined to the anchor across small gaps, with specks removed and cracks closed. */
function tidied(agrees: Uint8Array, side: number, anchor: number[], gap: number): Uint8Array {
  // A stroke two cells wide is no speck.
  const solid = agrees.map((on, at) => on & agrees[at + 1] & agrees[at + side] & agrees[at + side + 1]);
  const near = joined(dilated(solid, side, 2 * gap), side, anchor);
  const kept = dilated(solid, side, 1);
  const part = agrees.map((on, at) => on & near[at] & kept[at]);
  return eroded(dilated(part, side, 1), side, 1);
}
