// A patch that moves leaves no trace in any one pixel, but the same few pixels lie side by side in row after row.
import { roundUp, scratch } from '../../math/simd.js';
import type { Survey } from '../survey/survey.js';

export const WINDOW_CODES = 2 ** 21;
/** Values fall into this many bins, so that a little noise seldom changes a window's code. */
const BINS = 12;
/** Smooth windows recur by nature. One counts where some value of it steps by this many bins. */
const LEAST_STEP = 4;

/** Two pixels a side hold enough values to be rare in colour, and three in grey. */
export const windowSide = ({ shape }: Pick<Survey, 'shape'>): number => (shape[2] > 1 ? 2 : 3);

/** Prepares to give a code for the window at each pixel of an image, or −1. The array is used again by the next call. */
export function windowCoder(survey: Pick<Survey, 'shape' | 'range'>): (image: Float32Array) => Int32Array {
  const [[height, width, channels], [low, high], side] = [survey.shape, survey.range, windowSide(survey)];
  const size = height * width * channels;
  // A byte a value for the bins, and as many for the steps, each with room for a vector past its end.
  const [bins, steps, found] = [4, 5, 6].map((bytes) => bytes * roundUp(size + 16, 16));
  const codes = new Int32Array(height * width);
  return (image) => {
    const { loops, heap } = scratch(found / 4 + codes.length);
    heap.set(image);
    loops.quantise(0, bins, size, low, (BINS - 1) / (high - low));
    loops.windowCodes(bins, steps, found, height, width, channels, side, LEAST_STEP, Math.log2(WINDOW_CODES));
    codes.set(new Int32Array(heap.buffer, found, codes.length));
    return codes;
  };
}
