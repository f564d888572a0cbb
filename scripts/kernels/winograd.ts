// The transforms of Winograd's F(4 × 4, 3 × 3), with the matrices of Lavin & Gray (2016), section 4.3. A tile of 6 × 6
// inputs gives 4 × 4 outputs by 36 products in place of 144. Tiles lie in 36 planes, each [tile][channel], `plane` bytes
// apart. A line's values are runs of `bytes`, a step apart, and bit i of `there` tells whether the image has value i.
import { fused } from './fused';

const ZERO = f32x4(0, 0, 0, 0);
const ALL = 63;

function read(x: usize, step: i32, i: i32, there: i32): v128 {
  return there & (1 << i) ? v128.load(x + i * step) : ZERO;
}

function times(x: v128, factor: f64): v128 {
  return f32x4.mul(x, f32x4.splat(f32(factor)));
}

/** Bᵀ: six inputs to six. */
function spreadInputs(x: usize, step: i32, out: usize, outStep: i32, bytes: i32, there: i32): void {
  const four = f32x4.splat(4),
    two = f32x4.splat(2);
  for (const end = x + bytes; x < end; x += 16, out += 16) {
    const d0 = inline.always(read(x, step, 0, there)),
      d1 = inline.always(read(x, step, 1, there));
    const d2 = inline.always(read(x, step, 2, there)),
      d3 = inline.always(read(x, step, 3, there));
    const d4 = inline.always(read(x, step, 4, there)),
      d5 = inline.always(read(x, step, 5, there));
    const even = f32x4.sub(d4, f32x4.mul(four, d2)),
      odd = f32x4.sub(d3, f32x4.mul(four, d1));
    const evenRise = f32x4.sub(d4, d2),
      oddRise = f32x4.sub(d3, d1),
      twice = f32x4.mul(two, oddRise);
    v128.store(out, fused(four, f32x4.sub(d0, d2), evenRise));
    v128.store(out + outStep, f32x4.add(even, odd));
    v128.store(out + 2 * outStep, f32x4.sub(even, odd));
    v128.store(out + 3 * outStep, f32x4.add(evenRise, twice));
    v128.store(out + 4 * outStep, f32x4.sub(evenRise, twice));
    v128.store(out + 5 * outStep, f32x4.sub(f32x4.sub(d5, d3), f32x4.mul(four, oddRise)));
  }
}

/** A: the gradients of four outputs to those of six products. */
function spreadSlopes(x: usize, step: i32, out: usize, outStep: i32, bytes: i32, there: i32): void {
  const four = f32x4.splat(4);
  for (const end = x + bytes; x < end; x += 16, out += 16) {
    const y0 = inline.always(read(x, step, 0, there)),
      y1 = inline.always(read(x, step, 1, there));
    const y2 = inline.always(read(x, step, 2, there)),
      y3 = inline.always(read(x, step, 3, there));
    const even = f32x4.add(y0, y2),
      odd = f32x4.add(y1, y3);
    const farEven = fused(four, y2, y0),
      half = fused(four, y3, y1),
      farOdd = f32x4.add(half, half);
    v128.store(out, y0);
    v128.store(out + outStep, f32x4.add(even, odd));
    v128.store(out + 2 * outStep, f32x4.sub(even, odd));
    v128.store(out + 3 * outStep, f32x4.add(farEven, farOdd));
    v128.store(out + 4 * outStep, f32x4.sub(farEven, farOdd));
    v128.store(out + 5 * outStep, y3);
  }
}

function write(out: usize, value: v128, start: usize, adds: bool): void {
  v128.store(out, adds ? f32x4.add(value, v128.load(start)) : value);
}

/** Aᵀ: six products to the first `count` of four outputs. With `adds`, those begin at the values of `start`. */
function gatherOutputs(
  x: usize,
  step: i32,
  out: usize,
  outStep: i32,
  bytes: i32,
  count: i32,
  start: usize,
  startStep: i32,
  adds: bool,
): void {
  const four = f32x4.splat(4);
  for (const end = x + bytes; x < end; x += 16, out += 16, start += 16) {
    const m1 = v128.load(x + step),
      m2 = v128.load(x + 2 * step),
      m3 = v128.load(x + 3 * step),
      m4 = v128.load(x + 4 * step);
    const even = f32x4.add(m1, m2),
      odd = f32x4.sub(m1, m2);
    const farEven = f32x4.add(m3, m4),
      half = f32x4.sub(m3, m4),
      farOdd = f32x4.add(half, half);
    inline.always(write(out, f32x4.add(f32x4.add(even, farEven), v128.load(x)), start, adds));
    if (count > 1) inline.always(write(out + outStep, f32x4.add(odd, farOdd), start + startStep, adds));
    if (count > 2) inline.always(write(out + 2 * outStep, fused(four, farEven, even), start + 2 * startStep, adds));
    if (count > 3)
      inline.always(
        write(
          out + 3 * outStep,
          f32x4.add(fused(four, farOdd, odd), v128.load(x + 5 * step)),
          start + 3 * startStep,
          adds,
        ),
      );
  }
}

/** G: three taps to six. */
export function spreadTaps(x: usize, step: i32, out: usize, outStep: i32, bytes: i32): void {
  for (const end = x + bytes; x < end; x += 16, out += 16) {
    const g0 = v128.load(x),
      g1 = v128.load(x + step),
      g2 = v128.load(x + 2 * step);
    const even = times(f32x4.add(g0, g2), -1.0 / 6),
      odd = times(g1, -1.0 / 6);
    const farEven = f32x4.add(times(g0, 1.0 / 24), times(g2, 1.0 / 6)),
      farOdd = times(g1, 1.0 / 12);
    v128.store(out, times(g0, 0.25));
    v128.store(out + outStep, f32x4.add(even, odd));
    v128.store(out + 2 * outStep, f32x4.sub(even, odd));
    v128.store(out + 3 * outStep, f32x4.add(farEven, farOdd));
    v128.store(out + 4 * outStep, f32x4.sub(farEven, farOdd));
    v128.store(out + 5 * outStep, g2);
  }
}

/** Gᵀ: the gradients of six taps to those of three. */
export function gatherTaps(x: usize, step: i32, out: usize, outStep: i32, bytes: i32): void {
  for (const end = x + bytes; x < end; x += 16, out += 16) {
    const u1 = v128.load(x + step),
      u2 = v128.load(x + 2 * step),
      u3 = v128.load(x + 3 * step),
      u4 = v128.load(x + 4 * step);
    const even = times(f32x4.add(u1, u2), -1.0 / 6),
      farEven = times(f32x4.add(u3, u4), 1.0 / 6);
    v128.store(out, f32x4.add(even, times(f32x4.add(v128.load(x), farEven), 0.25)));
    v128.store(out + outStep, f32x4.add(times(f32x4.sub(u2, u1), 1.0 / 6), times(f32x4.sub(u3, u4), 1.0 / 12)));
    v128.store(out + 2 * outStep, f32x4.add(f32x4.add(even, farEven), v128.load(x + 5 * step)));
  }
}

/**
 * Makes a row of `tiles` tiles of an image, with its corner at (`top`, −`left`). They are of 6 × 6 inputs or, with
 * `slopes`, of 4 × 4 gradients. `strip` has room for six rows of 4·`tiles` + 2 pixels.
 */
export function toTiles(
  image: usize,
  height: i32,
  width: i32,
  channels: i32,
  top: i32,
  left: i32,
  tiles: i32,
  strip: usize,
  out: usize,
  plane: i32,
  slopes: bool,
): void {
  const pixel = 4 * channels,
    row = pixel * width,
    stripRow = pixel * (4 * tiles + 2);
  const there = ((1 << min(6, max(0, height - top))) - 1) & (ALL << max(0, -top));
  if (slopes) spreadSlopes(image + top * row, row, strip, stripRow, row, there);
  else spreadInputs(image + top * row, row, strip + left * pixel, stripRow, row, there);
  for (let i = 0; i < 6; i++, strip += stripRow, out += 6 * plane) {
    for (let at = 0; at < left * pixel; at += 16) v128.store(strip + at, ZERO);
    for (let at = left * pixel + row; at < stripRow; at += 16) v128.store(strip + at, ZERO);
    for (let tile = 0; tile < tiles; tile++)
      if (slopes) inline.always(spreadSlopes(strip + 4 * tile * pixel, pixel, out + tile * pixel, plane, pixel, ALL));
      else inline.always(spreadInputs(strip + 4 * tile * pixel, pixel, out + tile * pixel, plane, pixel, ALL));
  }
}

/** Writes up to four rows of an image from a row of tiles, plus `bias`, which is a whole row's. Where that is 0, it adds. */
export function fromTiles(
  x: usize,
  plane: i32,
  tiles: i32,
  strip: usize,
  out: usize,
  rows: i32,
  width: i32,
  channels: i32,
  bias: usize,
): void {
  const pixel = 4 * channels,
    row = pixel * width,
    stripRow = 4 * tiles * pixel;
  for (let i = 0; i < 6; i++, x += 6 * plane)
    for (let tile = 0; tile < tiles; tile++)
      inline.always(
        gatherOutputs(x + tile * pixel, plane, strip + i * stripRow + 4 * tile * pixel, pixel, pixel, 4, 0, 0, false),
      );
  gatherOutputs(strip, stripRow, out, row, row, rows, bias ? bias : out, bias ? 0 : row, true);
}
