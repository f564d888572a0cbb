import { expect, it } from 'vitest';
import { correlate, misfits } from '../../src/math/correlate.js';

it.each([1, 31, 32, 100])('agrees with the plain sum for %i outputs, reading 0 past the end', (length) => {
  const signal = Float32Array.from({ length: 70 }, (_, i) => ((i * 37) % 11) - 5);
  const filters = [
    { weights: [2, -1, 3], offsets: [0, 9, 50] },
    { weights: [4], offsets: [1] },
    { weights: [], offsets: [] },
  ];
  const expected = filters.map(({ weights, offsets }) =>
    Float32Array.from({ length }, (_, k) =>
      offsets.reduce((total, offset, t) => total + weights[t] * (signal[k + offset] ?? 0), 0),
    ),
  );
  expect(correlate(signal, filters, length)).toEqual(expected);
});

it.each([1, 16, 17, 40])('misfits agrees with the plain sum of squares for %i outputs', (length) => {
  const signal = Float32Array.from({ length: length + 30 }, (_, i) => ((i * 37) % 11) - 5);
  const [wanted, offsets] = [Float32Array.of(2, -1, 3), Int32Array.of(30, 0, 7)];
  const expected = Float32Array.from({ length }, (_, k) =>
    offsets.reduce((total, offset, t) => total + (signal[k + offset] - wanted[t]) ** 2, 0),
  );
  expect(misfits(signal, wanted, offsets, length)).toEqual(expected);
});
