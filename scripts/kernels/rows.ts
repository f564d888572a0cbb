// Softmax and standardising, as src/graph/operations/rows.ts defines them, on `rows` rows of `length`. A row's last vector
// may reach into the next row, which is then written anew, or to which zeros are added.
import { exp } from './curves';
import { across, fused } from './fused';

const ZERO = f32x4(0, 0, 0, 0);

/** The lanes of a vector that lie in its row, which has `bytes` left. */
function within(bytes: i32): v128 {
  return i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(bytes));
}

/** Σ (a − centre), or with `b`, Σ (a − centre)·(b − centre). */
function total(a: usize, b: usize, bytes: i32, centre: v128): f32 {
  let sum = ZERO;
  for (let c = 0; c < bytes; c += 16) {
    let term = f32x4.sub(v128.load(a + c), centre);
    if (b) term = f32x4.mul(term, f32x4.sub(v128.load(b + c), centre));
    sum = f32x4.add(sum, c + 16 > bytes ? v128.and(term, within(bytes - c)) : term);
  }
  return across(sum);
}

function addWithin(at: usize, value: v128, bytes: i32): void {
  v128.store(at, f32x4.add(v128.load(at), bytes < 16 ? v128.and(value, within(bytes)) : value));
}

export function softmax(x: usize, y: usize, rows: i32, length: i32): void {
  for (const bytes = 4 * length; rows > 0; rows--, x += bytes, y += bytes) {
    let most = v128.load32_splat(x),
      c = 0;
    for (; c + 16 <= bytes; c += 16) most = f32x4.pmax(most, v128.load(x + c));
    for (; c < bytes; c += 4) most = f32x4.pmax(most, v128.load32_splat(x + c));
    most = f32x4.pmax(most, f32x4.shuffle(most, most, 2, 3, 0, 1));
    most = f32x4.pmax(most, f32x4.shuffle(most, most, 1, 0, 3, 2));
    for (c = 0; c < bytes; c += 16) v128.store(y + c, inline.always(exp(f32x4.sub(v128.load(x + c), most))));
    const scale = f32x4.splat(1 / total(y, 0, bytes, ZERO));
    for (c = 0; c < bytes; c += 16) v128.store(y + c, f32x4.mul(v128.load(y + c), scale));
  }
}

export function softmaxBack(y: usize, dy: usize, dx: usize, rows: i32, length: i32): void {
  for (const bytes = 4 * length; rows > 0; rows--, y += bytes, dy += bytes, dx += bytes) {
    const along = f32x4.splat(total(y, dy, bytes, ZERO));
    for (let c = 0; c < bytes; c += 16)
      inline.always(addWithin(dx + c, f32x4.mul(v128.load(y + c), f32x4.sub(v128.load(dy + c), along)), bytes - c));
  }
}

function meanOf(a: usize, b: usize, length: i32): v128 {
  return f32x4.splat(total(a, b, 4 * length, ZERO) / f32(length));
}

function inverseDeviation(x: usize, mean: v128, length: i32, epsilon: f32): v128 {
  return f32x4.splat(1 / sqrt(total(x, x, 4 * length, mean) / f32(length) + epsilon));
}

export function standardise(x: usize, y: usize, rows: i32, length: i32, epsilon: f32): void {
  for (const bytes = 4 * length; rows > 0; rows--, x += bytes, y += bytes) {
    const mean = meanOf(x, 0, length),
      scale = inverseDeviation(x, mean, length, epsilon);
    for (let c = 0; c < bytes; c += 16) v128.store(y + c, f32x4.mul(f32x4.sub(v128.load(x + c), mean), scale));
  }
}

export function standardiseBack(x: usize, y: usize, dy: usize, dx: usize, rows: i32, length: i32, epsilon: f32): void {
  for (const bytes = 4 * length; rows > 0; rows--, x += bytes, y += bytes, dy += bytes, dx += bytes) {
    const scale = inverseDeviation(x, meanOf(x, 0, length), length, epsilon);
    const mean = meanOf(dy, 0, length),
      along = meanOf(dy, y, length);
    for (let c = 0; c < bytes; c += 16) {
      const slope = f32x4.sub(v128.load(dy + c), fused(v128.load(y + c), along, mean));
      inline.always(addWithin(dx + c, f32x4.mul(scale, slope), bytes - c));
    }
  }
}
