import type { ImageShape } from '../data/dataset.js';

/** Gives each lost value the mean of its known neighbours in the same channel, in place, from the outside in. */
export function paintIn(image: Float32Array, lost: number[], [, width, channels]: ImageShape): void {
  const line = width * channels;
  const unknown = new Uint8Array(image.length);
  for (const i of lost) unknown[i] = 1;
  const beside = (i: number): number[] => [
    i - line,
    i + line,
    i % line >= channels ? i - channels : -1,
    (i % line) + channels < line ? i + channels : -1,
  ];
  for (let front = lost; front.length > 0;) {
    const painted = front.filter((i) => {
      const known = beside(i).filter((j) => unknown[j] === 0);
      if (known.length > 0) image[i] = known.reduce((total, j) => total + image[j], 0) / known.length;
      return known.length > 0;
    });
    for (const i of painted) unknown[i] = 0;
    front = [...new Set(painted.flatMap(beside).filter((j) => unknown[j] === 1))];
  }
}
