// Products of matrices. They are unrolled so that eight sums stay in registers, which keeps two multipliers busy.
import { across, fused } from './fused';

const ZERO = f32x4(0, 0, 0, 0);

function dotsOf<T>(a: usize, b: usize, out: usize, aRows: i32, bRows: i32, stride: i32, lower: bool): void {
  for (let j = 0; j < bRows; j += 2)
    for (let i = 0; i < aRows; i += 4) {
      let s0 = ZERO,
        s1 = ZERO,
        s2 = ZERO,
        s3 = ZERO,
        s4 = ZERO,
        s5 = ZERO,
        s6 = ZERO,
        s7 = ZERO;
      const p0 = a + i * stride,
        p1 = p0 + stride,
        p2 = p1 + stride,
        p3 = p2 + stride,
        q0 = b + j * stride,
        q1 = q0 + stride;
      for (let k = 0, end = lower ? min(stride, 4 * (j + 2)) : stride; k < end; k += 16) {
        const y0 = v128.load(q0 + k),
          y1 = v128.load(q1 + k);
        let x = v128.load(p0 + k);
        s0 = addProducts<T>(x, y0, s0);
        s1 = addProducts<T>(x, y1, s1);
        x = v128.load(p1 + k);
        s2 = addProducts<T>(x, y0, s2);
        s3 = addProducts<T>(x, y1, s3);
        x = v128.load(p2 + k);
        s4 = addProducts<T>(x, y0, s4);
        s5 = addProducts<T>(x, y1, s5);
        x = v128.load(p3 + k);
        s6 = addProducts<T>(x, y0, s6);
        s7 = addProducts<T>(x, y1, s7);
      }
      const to = out + 4 * (i * bRows + j);
      storeSums<T>(to, s0, s1);
      storeSums<T>(to + 4 * bRows, s2, s3);
      storeSums<T>(to + 8 * bRows, s4, s5);
      storeSums<T>(to + 12 * bRows, s6, s7);
    }
}

/** Adds the products of four floats, or of eight 16-bit numbers in pairs. */
function addProducts<T>(x: v128, y: v128, sums: v128): v128 {
  return isFloat<T>() ? fused(x, y, sums) : i32x4.add(sums, i32x4.dot_i16x8_s(x, y));
}

function storeSums<T>(at: usize, first: v128, second: v128): void {
  store<f32>(at, across(isFloat<T>() ? first : f32x4.convert_i32x4_s(first)));
  store<f32>(at, across(isFloat<T>() ? second : f32x4.convert_i32x4_s(second)), 4);
}

export function dots(a: usize, b: usize, out: usize, aRows: i32, bRows: i32, stride: i32, lower: bool): void {
  dotsOf<f32>(a, b, out, aRows, bRows, stride, lower);
}

export function shortDots(a: usize, b: usize, out: usize, aRows: i32, bRows: i32, stride: i32): void {
  dotsOf<i16>(a, b, out, aRows, bRows, stride, false);
}

function storePair(at: usize, first: v128, second: v128): void {
  v128.store(at, first);
  v128.store(at, second, 16);
}

export function mix(weights: usize, a: usize, out: usize, outRows: i32, aRows: i32, stride: i32, lower: bool): void {
  for (let k = 0; k < stride; k += 32)
    for (let i = lower ? k / 4 : 0; i < outRows; i += 4) {
      const p0 = out + i * stride + k,
        p1 = p0 + stride,
        p2 = p1 + stride,
        p3 = p2 + stride;
      let s0 = v128.load(p0),
        s1 = v128.load(p0, 16),
        s2 = v128.load(p1),
        s3 = v128.load(p1, 16),
        s4 = v128.load(p2),
        s5 = v128.load(p2, 16),
        s6 = v128.load(p3),
        s7 = v128.load(p3, 16);
      for (
        let row = a + k, end = row + aRows * stride, w = weights + 4 * i;
        row < end;
        row += stride, w += 4 * outRows
      ) {
        const y0 = v128.load(row),
          y1 = v128.load(row, 16);
        let x = v128.load32_splat(w, 0);
        s0 = fused(x, y0, s0);
        s1 = fused(x, y1, s1);
        x = v128.load32_splat(w, 4);
        s2 = fused(x, y0, s2);
        s3 = fused(x, y1, s3);
        x = v128.load32_splat(w, 8);
        s4 = fused(x, y0, s4);
        s5 = fused(x, y1, s5);
        x = v128.load32_splat(w, 12);
        s6 = fused(x, y0, s6);
        s7 = fused(x, y1, s7);
      }
      storePair(p0, s0, s1);
      storePair(p1, s2, s3);
      storePair(p2, s4, s5);
      storePair(p3, s6, s7);
    }
}

export function band(
  a: usize,
  weights: usize,
  offsets: usize,
  out: usize,
  taps: i32,
  rows: i32,
  length: i32,
  stride: i32,
): void {
  for (let k = 0; k < length; k += 32)
    for (let i = 0; i < rows; i += 4) {
      let s0 = ZERO,
        s1 = ZERO,
        s2 = ZERO,
        s3 = ZERO,
        s4 = ZERO,
        s5 = ZERO,
        s6 = ZERO,
        s7 = ZERO;
      const p0 = a + i * stride + k,
        p1 = p0 + stride,
        p2 = p1 + stride,
        p3 = p2 + stride;
      for (let tap = offsets, end = tap + 4 * taps, w = weights + k; tap < end; tap += 4, w += stride) {
        const offset = load<i32>(tap),
          y0 = v128.load(w),
          y1 = v128.load(w, 16);
        s0 = fused(v128.load(p0 + offset), y0, s0);
        s1 = fused(v128.load(p0 + offset, 16), y1, s1);
        s2 = fused(v128.load(p1 + offset), y0, s2);
        s3 = fused(v128.load(p1 + offset, 16), y1, s3);
        s4 = fused(v128.load(p2 + offset), y0, s4);
        s5 = fused(v128.load(p2 + offset, 16), y1, s5);
        s6 = fused(v128.load(p3 + offset), y0, s6);
        s7 = fused(v128.load(p3 + offset, 16), y1, s7);
      }
      storePair(p0 - a + out, s0, s1);
      storePair(p1 - a + out, s2, s3);
      storePair(p2 - a + out, s4, s5);
      storePair(p3 - a + out, s6, s7);
    }
}

export function misfits(a: usize, wanted: usize, offsets: usize, out: usize, taps: i32, length: i32): void {
  for (const end = a + length; a < end; a += 64, out += 64) {
    let s0 = ZERO,
      s1 = ZERO,
      s2 = ZERO,
      s3 = ZERO;
    for (let t = 0; t < 4 * taps; t += 4) {
      const at = a + 4 * load<i32>(offsets + t),
        value = v128.load32_splat(wanted + t);
      s0 = addSquare(f32x4.sub(v128.load(at, 0), value), s0);
      s1 = addSquare(f32x4.sub(v128.load(at, 16), value), s1);
      s2 = addSquare(f32x4.sub(v128.load(at, 32), value), s2);
      s3 = addSquare(f32x4.sub(v128.load(at, 48), value), s3);
    }
    storePair(out, s0, s1);
    storePair(out + 32, s2, s3);
  }
}

function addSquare(value: v128, total: v128): v128 {
  return fused(value, value, total);
}

export function lagged(a: usize, offset: i32, out: usize, rows: i32, length: i32, stride: i32): void {
  for (let k = 0; k < length; k += 64, out += 64) {
    let s0 = v128.load(out, 0),
      s1 = v128.load(out, 16),
      s2 = v128.load(out, 32),
      s3 = v128.load(out, 48);
    for (let row = a + k, end = row + rows * stride; row < end; row += stride) {
      s0 = fused(v128.load(row, 0), v128.load(row + offset, 0), s0);
      s1 = fused(v128.load(row, 16), v128.load(row + offset, 16), s1);
      s2 = fused(v128.load(row, 32), v128.load(row + offset, 32), s2);
      s3 = fused(v128.load(row, 48), v128.load(row + offset, 48), s3);
    }
    storePair(out, s0, s1);
    storePair(out + 32, s2, s3);
  }
}
