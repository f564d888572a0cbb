import { median, quantile, sum } from '../../../../math/statistics.js';
import { dilated, eroded, joined } from './regions.js';

/** Photos laid over each other on a square of `side` cells: their median, a plane a channel, and how far they stray. */
export interface Overlay {
  centre: Float32Array;
  spread: Float32Array;
  side: number;
}

export interface Outline {
  mask: Uint8Array;
  /** How far the spread jumps at the outline, as a share of the usual one. Around like things it rises slowly. */
  jump: number;
}

/** An area over this share of the photo is a backdrop that the photos share. */
const LARGEST = 0.3;
/** An area under this share of the photo says too little. */
export const SMALLEST = 1 / 400;
/** The spreads, as shares of the usual one, below which a cell may agree: from an opaque sticker to a see-through one. */
const AGREEMENTS = [0.15, 0.3, 0.5];
/** Copies are aligned to within this many pixels, so at an edge they differ by this much of its slope. */
const SLIP = 0.35;

/**
 * The cells about the anchor in which the photos agree, up to the sharpest outline. `coarseness` is
 * the side of a cell in pixels, and `photoArea` the area of a photo in cells.
 */
export function outlineOf(
  { centre, spread, side }: Overlay,
  anchor: number[],
  coarseness: number,
  photoArea: number,
): Outline | undefined {
  const usual = median(spread.filter((value) => isFinite(value)));
  const slopes = slopesOf(centre, side);
  const excess = spread.map((value, at) => value - (SLIP / coarseness) * slopes[at]);
  const gap = Math.max(1, Math.round(Math.sqrt(photoArea) / 112));
  let best: Outline | undefined;
  for (const agreement of AGREEMENTS) {
    const cut = agreement * usual;
    const agrees = new Uint8Array(excess.length).map((_, at) => +(excess[at] < cut));
    const area = tidied(agrees, side, anchor, gap);
    if (sum(area) < SMALLEST * photoArea) continue;
    if (sum(area) > LARGEST * photoArea) break;
    const [inner, outer] = [gap, 2 * gap].map((cells) => dilated(area, side, cells));
    const rim = excess.filter((value, at) => outer[at] > inner[at] && isFinite(value));
    const jump =
      (quantile(rim, 0.25) -
        quantile(
          excess.filter((_, at) => area[at]),
          0.75,
        )) /
      usual;
    if (!(jump > (best?.jump ?? 0))) continue;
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
