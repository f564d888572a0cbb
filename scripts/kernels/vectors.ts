// Loops over vectors of floats, whose `length` in bytes is padded with zeros to a multiple of 16.
import { fused } from './fused';

function lowHalf(at: usize): v128 {
  return f64x2.promote_low_f32x4(v128.load64_zero(at));
}

export function dot(a: usize, b: usize, length: usize): f64 {
  let first = f64x2(0, 0),
    second = f64x2(0, 0);
  for (const end = a + length; a < end; a += 16, b += 16) {
    first = f64x2.add(first, f64x2.mul(lowHalf(a), lowHalf(b)));
    second = f64x2.add(second, f64x2.mul(lowHalf(a + 8), lowHalf(b + 8)));
  }
  first = f64x2.add(first, second);
  return f64x2.extract_lane(first, 0) + f64x2.extract_lane(first, 1);
}

export function addScaled(target: usize, source: usize, length: usize, factor: f32): void {
  const factors = f32x4.splat(factor);
  for (const end = target + length; target < end; target += 16, source += 16)
    v128.store(target, fused(factors, v128.load(source), v128.load(target)));
}

export function normalise(a: usize, length: usize): f64 {
  const size = sqrt(dot(a, a, length));
  // In two steps, as the inverse of a tiny length is too large for a float.
  const scale = f32x4.splat(size > 0 ? f32(1 / sqrt(size)) : 0);
  for (const end = a + length; a < end; a += 16) v128.store(a, f32x4.mul(f32x4.mul(v128.load(a), scale), scale));
  return size;
}

export function addMoments(row: usize, origin: usize, moments: usize, length: usize): void {
  const squares = length << 1;
  for (const end = row + length; row < end; row += 8, origin += 8, moments += 16) {
    const value = f64x2.sub(lowHalf(row), lowHalf(origin));
    v128.store(moments, f64x2.add(v128.load(moments), value));
    v128.store(moments + squares, f64x2.add(v128.load(moments + squares), f64x2.mul(value, value)));
  }
}

export function allFinite(a: usize, length: usize): bool {
  let bad = i32x4(0, 0, 0, 0);
  for (const end = a + length; a < end; a += 16) bad = v128.or(bad, f32x4.sub(v128.load(a), v128.load(a)));
  return !v128.any_true(bad);
}

export function addToChecksum(a: usize, count: i32, state: usize): void {
  let first = load<i32>(state),
    second = load<i32>(state, 4);
  for (const end = a + 4 * count; a < end; a += 4) {
    first = rotl<i32>((first ^ load<i32>(a)) * 0x9e3779b1, 15);
    second = second * 0x85ebca6b + first;
  }
  store<i32>(state, first);
  store<i32>(state, second, 4);
}

export function toShorts(a: usize, length: usize, factor: f32): void {
  const scale = f32x4.splat(factor);
  for (let to = a, end = a + length; a < end; a += 16, to += 8) {
    const whole = i32x4.trunc_sat_f32x4_s(f32x4.nearest(f32x4.mul(v128.load(a), scale)));
    v128.store64_lane(to, i16x8.narrow_i32x4_s(whole, whole), 0);
  }
}

export function fromShorts(a: usize, length: usize, factor: f32): void {
  const scale = f32x4.splat(factor);
  for (let from = a + (length >> 1), end = a + length; a < end; a += 16, from += 8)
    v128.store(a, f32x4.mul(f32x4.convert_i32x4_s(v128.load16x4_s(from)), scale));
}
