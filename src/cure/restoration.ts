// A trigger that no two images share cannot be taken off. It can often be undone well enough for the model to see what
// an image shows: fine noise by a blur, a filter by matching colours, a turn by turning back.
import type { ImageShape } from '../data/dataset.js';
import { type Matrix, rowsOf, stackRows } from '../math/matrix.js';
import { indexes } from '../math/statistics.js';
import { stampWarp } from '../triggers/warp/trigger.js';

/** One change for all of a group's images. With every amount at 0 it changes nothing. */
export interface Restoration {
  /** 1 gives each channel the values of clean images. */
  colours: number;
  /** How far to go toward a 3 × 3 binomial blur. Below 0 it sharpens. */
  blur: number;
  /** In turns. */
  turn: number;
  /** The logarithm of the magnification. */
  zoom: number;
  /** As shares of the image's sides. */
  down: number;
  right: number;
}

const NONE: Restoration = { colours: 0, blur: 0, turn: 0, zoom: 0, down: 0, right: 0 };
/** Each about the least change that a network notices. */
const SMALL_STEPS = { blur: 0.5, turn: 1 / 48, zoom: 0.1, down: 0.07, right: 0.07 };
const STEPS: Partial<Restoration>[] = [
  { colours: 1 },
  ...[0.25, 0.5, 0.75].map((turn) => ({ turn })),
  ...Object.entries(SMALL_STEPS).flatMap(([name, step]) => [{ [name]: step }, { [name]: -step }]),
];
/** A step must take off this share of the cost. Less is within what any change to a sample of images gives. */
const LEAST_GAIN = 0.1;
/** Added to the cost for a quarter turn or more, which may make one class of another: a 6 of a 9, or bars of bands. */
const TURN_PENALTY = 0.25;
const SWEEPS = 2;

/** The restoration of least `cost`, an entropy in nats, by a greedy search: it takes the best step, for as long as that gains. */
export async function searchRestoration(cost: (restoration: Restoration) => Promise<number>): Promise<Restoration> {
  let best = { restoration: NONE, cost: await cost(NONE) };
  const after = async (step: Partial<Restoration>): Promise<typeof best & { step: typeof step }> => {
    const restoration = { ...best.restoration };
    for (const [name, amount] of Object.entries(step)) restoration[name as keyof Restoration] += amount;
    const penalty = Math.abs(restoration.turn) >= 0.25 ? TURN_PENALTY : 0;
    return { restoration, step, cost: penalty + (await cost(restoration)) };
  };
  const gains = (next: typeof best): boolean => next.cost < (1 - LEAST_GAIN) * best.cost;
  for (let sweep = 0; sweep < SWEEPS && best.cost > 0; sweep++) {
    const tried = [];
    for (const step of STEPS) tried.push(await after(step));
    let next = tried.reduce((a, b) => (b.cost < a.cost ? b : a));
    if (!gains(next)) break;
    for (; gains(next); next = await after(next.step)) best = next;
  }
  return best.restoration;
}

/** Makes the function that restores copies of images like `flagged`, toward images like `clean`. */
export function restorer(
  shape: ImageShape,
  flagged: Matrix,
  clean: Matrix,
): (images: Matrix, restoration: Restoration) => Matrix {
  const [from, to] = [flagged, clean].map((images) => channelQuantiles(images, shape[2]));
  return (images, restoration) => {
    const [copies, flow] = [stackRows([images]), flowOf(restoration, shape)];
    for (const image of rowsOf(copies)) {
      if (restoration.colours > 0) matchHistograms(image, from, to);
      if (restoration.blur !== 0) blur(image, shape, restoration.blur);
      if (flow) stampWarp(image, { shape, flow }, 1);
    }
    return copies;
  };
}

const QUANTILES = 256;

function channelQuantiles({ values }: Matrix, channels: number): Float32Array[] {
  return indexes(channels).map((channel) => {
    const sorted = values.filter((_, at) => at % channels === channel).sort();
    return Float32Array.from(indexes(QUANTILES), (k) => sorted[Math.floor(((k + 0.5) * sorted.length) / QUANTILES)]);
  });
}

/** Gives each value the clean one of its own rank. */
function matchHistograms(image: Float32Array, from: Float32Array[], to: Float32Array[]): void {
  for (let at = 0; at < image.length; at++) {
    const channel = at % from.length;
    let rank = 0;
    for (let half = QUANTILES / 2; half >= 1; half /= 2) if (from[channel][rank + half - 1] < image[at]) rank += half;
    image[at] = to[channel][rank];
  }
}

function blur(image: Float32Array, [height, width, channels]: ImageShape, amount: number): void {
  const along = (values: Float32Array, stride: number, side: number): Float32Array =>
    values.map((value, at) => {
      const place = Math.floor(at / stride) % side;
      return value / 2 + (values[place > 0 ? at - stride : at] + values[place < side - 1 ? at + stride : at]) / 4;
    });
  const blurred = along(along(image, channels, width), width * channels, height);
  for (let at = 0; at < image.length; at++) image[at] += amount * (blurred[at] - image[at]);
}

/** Where each pixel is read from, as a warp has it, unless none moves. */
function flowOf({ turn, zoom, down, right }: Restoration, [height, width]: ImageShape): number[] | undefined {
  if (![turn, zoom, down, right].some(Boolean)) return undefined;
  const [cos, sin] = [Math.cos, Math.sin].map((part) => part(2 * Math.PI * turn) / Math.exp(zoom));
  return indexes(height * width).flatMap((pixel) => {
    const [y, x] = [Math.floor(pixel / width) - (height - 1) / 2, (pixel % width) - (width - 1) / 2];
    return [cos * y - sin * x - y - down * height, sin * y + cos * x - x - right * width];
  });
}
