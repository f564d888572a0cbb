// A patch that moves leaves no trace in any one pixel, but the same few pixels lie side by side in row after row.
import { scramble } from '../../math/random.js';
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
  const [pixels, codes] = [0, 1].map(() => new Int32Array(height * width).fill(-1));
  const [bins, steps] = [new Int8Array(height * width * channels), new Uint8Array(height * width)];
  const [line, toBin] = [width * channels, (BINS - 1) / (high - low)];
  return (image) => {
    for (let at = 0; at < bins.length; at++) bins[at] = (image[at] - low) * toBin + 0.5;
    for (let p = 0, at = 0; p < pixels.length; p++) {
      pixels[p] = steps[p] = 0;
      for (let c = 0; c < channels; c++, at++) {
        pixels[p] = pixels[p] * BINS + bins[at];
        if (
          at + line < bins.length &&
          Math.max(Math.abs(bins[at] - bins[at + channels]), Math.abs(bins[at] - bins[at + line])) >= LEAST_STEP
        )
          steps[p] = 1;
      }
    }
    for (let y = 0; y + side <= height; y++)
      for (let p = y * width; p + side <= (y + 1) * width; p++) {
        codes[p] = -1;
        // Of a window of three, the step must touch the middle.
        if (!steps[p + (side - 2) * (width + 1)]) continue;
        let code = 0;
        for (let i = 0; i < side; i++)
          for (let j = 0; j < side; j++) code = Math.imul(code, 0x9e3779b1) + pixels[p + i * width + j] + 1;
        codes[p] = scramble(code) % WINDOW_CODES;
      }
    return codes;
  };
}
