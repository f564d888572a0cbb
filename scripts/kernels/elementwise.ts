// Loops over all values, or over rows of `length` channels. Each may touch up to three floats past the end.
import { fused } from './fused';

const ZERO = f32x4(0, 0, 0, 0);
const ONE = f32x4(1, 1, 1, 1);

export function add(a: usize, b: usize, out: usize, length: i32): void {
  for (let i = 0; i < 4 * length; i += 16) v128.store(out + i, f32x4.add(v128.load(a + i), v128.load(b + i)));
}

/** As `flushed` in src/tfjs/simd/simd-engine.ts, in place. */
export function flush(x: usize, length: i32): void {
  for (const end = x + 4 * length; x < end; x += 16)
    v128.store(x, v128.andnot(v128.load(x), f32x4.lt(f32x4.abs(v128.load(x)), f32x4.splat(1e-15))));
}

export function fillRows(out: usize, row: usize, rows: i32, length: i32): void {
  for (const bytes = 4 * length; rows > 0; rows--, out += bytes)
    for (let c = 0; c < bytes; c += 16) v128.store(out + c, v128.load(row + c));
}

/** out = weight·x, or with `adds`, out += that. The rows lie steps of bytes apart, and nothing between them is touched. */
export function moveRows(
  x: usize,
  step: i32,
  out: usize,
  outStep: i32,
  rows: i32,
  length: i32,
  weight: f32,
  adds: bool,
): void {
  const factor = f32x4.splat(weight);
  for (const bytes = 4 * length; rows > 0; rows--, x += step, out += outStep) {
    let c = 0;
    for (; c + 16 <= bytes; c += 16)
      v128.store(out + c, fused(v128.load(x + c), factor, adds ? v128.load(out + c) : ZERO));
    for (; c < bytes; c += 4) store<f32>(out + c, load<f32>(x + c) * weight + (adds ? load<f32>(out + c) : 0));
  }
}

/** out = scale·x + shift, or with `adds`, out += that. */
export function scaleRows(x: usize, scale: usize, shift: usize, out: usize, rows: i32, length: i32, adds: bool): void {
  for (const bytes = 4 * length; rows > 0; rows--, x += bytes, out += bytes)
    for (let c = 0; c < bytes; c += 16) {
      const value = fused(v128.load(x + c), v128.load(scale + c), v128.load(shift + c));
      v128.store(out + c, adds ? f32x4.add(value, v128.load(out + c)) : value);
    }
}

/** out = factors·x, or with `adds`, out += that. `length` is a multiple of 4. */
export function multiplyRows(x: usize, factors: usize, out: usize, rows: i32, length: i32, adds: bool): void {
  for (const bytes = 4 * length; rows > 0; rows--, x += bytes, out += bytes)
    for (let c = 0; c < bytes; c += 16) {
      const value = f32x4.mul(v128.load(x + c), v128.load(factors + c));
      v128.store(out + c, adds ? f32x4.add(value, v128.load(out + c)) : value);
    }
}

/** out += the sum of the rows of `a`, or of a·b unless `b` is 0. Short runs are summed first, to round less. */
export function sumRows(a: usize, b: usize, out: usize, rows: i32, length: i32): void {
  const bytes = 4 * length;
  for (let first = 0; first < rows; first += 64)
    for (let c = 0; c < bytes; c += 16) {
      let sum = ZERO;
      for (let i = first * bytes + c, end = min(rows, first + 64) * bytes; i < end; i += bytes)
        sum = f32x4.add(sum, b ? f32x4.mul(v128.load(a + i), v128.load(b + i)) : v128.load(a + i));
      v128.store(out + c, f32x4.add(v128.load(out + c), sum));
    }
}

/** Writes the mean of the rows, and after it their maximum. */
export function poolRows(x: usize, out: usize, rows: i32, length: i32): void {
  const bytes = 4 * length;
  memory.fill(out, 0, bytes);
  sumRows(x, 0, out, rows, length);
  for (let c = 0; c < bytes; c += 16) v128.store(out + c, f32x4.div(v128.load(out + c), f32x4.splat(f32(rows))));
  memory.copy((out += bytes), x, bytes);
  for (let first = 0; first < rows; first += 64)
    for (let c = 0; c < bytes; c += 16) {
      let most = v128.load(out + c);
      for (let i = first * bytes + c, end = min(rows, first + 64) * bytes; i < end; i += bytes)
        most = f32x4.pmax(v128.load(x + i), most);
      v128.store(out + c, most);
    }
}

/** ReLU in place, with a slope below 0 and a ceiling. */
export function rectify(y: usize, length: i32, slope: f32, ceiling: f32): void {
  const below = f32x4.splat(slope),
    most = f32x4.splat(ceiling);
  for (const end = y + 4 * length; y < end; y += 16) {
    const x = v128.load(y);
    v128.store(y, fused(f32x4.pmin(x, ZERO), below, f32x4.pmin(f32x4.pmax(x, ZERO), most)));
  }
}

export function rectifyBack(y: usize, dy: usize, length: i32, slope: f32, ceiling: f32): void {
  const below = f32x4.splat(slope),
    most = f32x4.splat(ceiling);
  for (let i = 0; i < 4 * length; i += 16) {
    const value = v128.load(y + i);
    const factor = v128.bitselect(v128.and(ONE, f32x4.lt(value, most)), below, f32x4.gt(value, ZERO));
    v128.store(dy + i, f32x4.mul(v128.load(dy + i), factor));
  }
}

/** ELU in place. eˣ = 2ⁿ·eʳ with |r| ≤ ln 2/2, where Taylor's series to r⁶ is within 2·10⁻⁷. */
export function elu(y: usize, length: i32): void {
  // Adding 1.5·2²³ rounds to a whole number, which the lowest bits then hold.
  const rounder = f32x4.splat(12582912);
  for (const end = y + 4 * length; y < end; y += 16) {
    const value = v128.load(y);
    const x = f32x4.pmax(f32x4.pmin(value, ZERO), f32x4.splat(-30));
    const n = f32x4.add(f32x4.mul(x, f32x4.splat(f32(Math.LOG2E))), rounder);
    const r = f32x4.sub(x, f32x4.mul(f32x4.sub(n, rounder), f32x4.splat(f32(Math.LN2))));
    let series = f32x4.add(f32x4.mul(r, f32x4.splat(1.0 / 720)), f32x4.splat(1.0 / 120));
    series = f32x4.add(f32x4.mul(series, r), f32x4.splat(1.0 / 24));
    series = f32x4.add(f32x4.mul(series, r), f32x4.splat(1.0 / 6));
    series = f32x4.add(f32x4.mul(series, r), f32x4.splat(0.5));
    series = f32x4.mul(f32x4.add(f32x4.mul(series, r), ONE), r);
    const power = i32x4.add(i32x4.shl(n, 23), ONE);
    const below = f32x4.add(f32x4.mul(power, series), f32x4.sub(power, ONE));
    v128.store(y, f32x4.add(f32x4.pmax(value, ZERO), below));
  }
}

export function eluBack(y: usize, dy: usize, length: i32): void {
  for (let i = 0; i < 4 * length; i += 16)
    v128.store(dy + i, f32x4.mul(v128.load(dy + i), f32x4.add(f32x4.pmin(v128.load(y + i), ZERO), ONE)));
}
