import { expect, it } from 'vitest';
import { Photo } from '../../../src/triggers/patch/photo.js';

const photo = new Photo([2, 3, 1], [0, 255]).load(Float32Array.of(10, 20, 60, 30, 40, 80));

it('reads a box as area means, also between pixels', () => {
  expect([...photo.shrink(2, 3)]).toEqual([10, 20, 60, 30, 40, 80]);
  expect([...photo.cut({ top: 0, left: 0.5, height: 2, width: 2 }, 1, 2)]).toEqual([25, 50]);
});

it('gives NaN outside the image', () => {
  expect([...photo.cut({ top: 0, left: 2, height: 1, width: 2 }, 1, 2)]).toEqual([60, NaN]);
});

it('gives grey levels in any range, a plane a channel', () => {
  const signed = new Photo([1, 2, 2], [-1, 1]).load(Float32Array.of(-1, 1, 0, 1));
  expect([...signed.shrink(1, 2)]).toEqual([0, 127.5, 255, 255]);
});
