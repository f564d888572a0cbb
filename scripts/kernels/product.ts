// The matrix product that convolutions, dense layers and attention come down to, blocked as in Goto & van de Geijn
// (2008). Its second factor is packed in panels of 8 columns, each [depth][8]. Steps between rows are in bytes.
import { fused } from './fused';

const ZERO = f32x4(0, 0, 0, 0);
/** Four rows of this depth stay in the first-level cache, while a block of panels, 256 kB, stays in the second. */
const DEPTH = 512;
const COLUMNS = 128;
const EDGE = memory.data(128, 16);

function put(out: usize, start: usize, low: v128, high: v128): void {
  v128.store(out, f32x4.add(low, v128.load(start)));
  v128.store(out, f32x4.add(high, v128.load(start, 16)), 16);
}

function putEdge(out: usize, outStep: i32, start: usize, startStep: i32, rows: i32, columns: i32): void {
  for (let row = 0; row < rows; row++, out += outStep, start += startStep)
    for (let c = 0; c < 4 * columns; c += 4) store<f32>(out + c, load<f32>(EDGE + 32 * row + c) + load<f32>(start + c));
}

/** Up to 4 rows by `columns`. Eight sums keep two multipliers busy, and with their factors fill the 15 registers. */
function multiplyStrip(
  a: usize,
  aStep: i32,
  panel: usize,
  panelStep: i32,
  out: usize,
  outStep: i32,
  start: usize,
  startStep: i32,
  rows: i32,
  depth: i32,
  columns: i32,
): void {
  // Rows that are not there repeat the last.
  const a1 = a + aStep * min(1, rows - 1),
    a2 = a + aStep * min(2, rows - 1),
    a3 = a + aStep * (rows - 1);
  for (; columns > 0; columns -= 8, panel += panelStep, out += 32, start += 32) {
    let s0 = ZERO,
      s1 = ZERO,
      s2 = ZERO,
      s3 = ZERO,
      s4 = ZERO,
      s5 = ZERO,
      s6 = ZERO,
      s7 = ZERO;
    let p0 = a,
      p1 = a1,
      p2 = a2,
      p3 = a3;
    // Unrolled for the sake of its constant offsets. The exits also keep V8 from loading for all four steps at once.
    for (let b = panel, left = depth; ; b += 128, p0 += 16, p1 += 16, p2 += 16, p3 += 16) {
      let low = v128.load(b, 0);
      let high = v128.load(b, 16);
      let x = v128.load32_splat(p0, 0);
      s0 = fused(x, low, s0);
      s1 = fused(x, high, s1);
      x = v128.load32_splat(p1, 0);
      s2 = fused(x, low, s2);
      s3 = fused(x, high, s3);
      x = v128.load32_splat(p2, 0);
      s4 = fused(x, low, s4);
      s5 = fused(x, high, s5);
      x = v128.load32_splat(p3, 0);
      s6 = fused(x, low, s6);
      s7 = fused(x, high, s7);
      if (left == 1) break;

      low = v128.load(b, 32);
      high = v128.load(b, 48);
      x = v128.load32_splat(p0, 4);
      s0 = fused(x, low, s0);
      s1 = fused(x, high, s1);
      x = v128.load32_splat(p1, 4);
      s2 = fused(x, low, s2);
      s3 = fused(x, high, s3);
      x = v128.load32_splat(p2, 4);
      s4 = fused(x, low, s4);
      s5 = fused(x, high, s5);
      x = v128.load32_splat(p3, 4);
      s6 = fused(x, low, s6);
      s7 = fused(x, high, s7);
      if (left == 2) break;

      low = v128.load(b, 64);
      high = v128.load(b, 80);
      x = v128.load32_splat(p0, 8);
      s0 = fused(x, low, s0);
      s1 = fused(x, high, s1);
      x = v128.load32_splat(p1, 8);
      s2 = fused(x, low, s2);
      s3 = fused(x, high, s3);
      x = v128.load32_splat(p2, 8);
      s4 = fused(x, low, s4);
      s5 = fused(x, high, s5);
      x = v128.load32_splat(p3, 8);
      s6 = fused(x, low, s6);
      s7 = fused(x, high, s7);
      if (left == 3) break;

      low = v128.load(b, 96);
      high = v128.load(b, 112);
      x = v128.load32_splat(p0, 12);
      s0 = fused(x, low, s0);
      s1 = fused(x, high, s1);
      x = v128.load32_splat(p1, 12);
      s2 = fused(x, low, s2);
      s3 = fused(x, high, s3);
      x = v128.load32_splat(p2, 12);
      s4 = fused(x, low, s4);
      s5 = fused(x, high, s5);
      x = v128.load32_splat(p3, 12);
      s6 = fused(x, low, s6);
      s7 = fused(x, high, s7);
      if ((left -= 4) == 0) break;
    }
    if (columns < 8) {
      v128.store(EDGE, s0, 0);
      v128.store(EDGE, s1, 16);
      v128.store(EDGE, s2, 32);
      v128.store(EDGE, s3, 48);
      v128.store(EDGE, s4, 64);
      v128.store(EDGE, s5, 80);
      v128.store(EDGE, s6, 96);
      v128.store(EDGE, s7, 112);
      putEdge(out, outStep, start, startStep, rows, columns);
      return;
    }
    inline.always(put(out, start, s0, s1));
    if (rows > 1) inline.always(put(out + outStep, start + startStep, s2, s3));
    if (rows > 2) inline.always(put(out + 2 * outStep, start + 2 * startStep, s4, s5));
    if (rows > 3) inline.always(put(out + 3 * outStep, start + 3 * startStep, s6, s7));
  }
}

/** out = a·b + the row `bias`, or where that is 0, out += a·b. */
export function multiply(
  a: usize,
  aStep: i32,
  b: usize,
  out: usize,
  outStep: i32,
  bias: usize,
  rows: i32,
  depth: i32,
  columns: i32,
): void {
  for (let k = 0; k < depth; k += DEPTH, bias = 0)
    for (let c = 0; c < columns; c += COLUMNS)
      for (let row = 0; row < rows; row += 4) {
        const to = out + row * outStep + 4 * c;
        multiplyStrip(
          a + row * aStep + 4 * k,
          aStep,
          b + 4 * c * depth + 32 * k,
          32 * depth,
          to,
          outStep,
          bias ? bias + 4 * c : to,
          bias ? 0 : outStep,
          min(4, rows - row),
          min(DEPTH, depth - k),
          min(COLUMNS, columns - c),
        );
      }
}

/** Packs `rows` rows of a second factor that has `depth` in all. The last panel's spare columns may hold anything. */
export function pack(b: usize, step: i32, out: usize, rows: i32, depth: i32, columns: i32): void {
  for (; columns > 0; columns -= 8, b += 32, out += 32 * depth)
    for (let from = b, to = out, end = out + 32 * rows; to < end; from += step, to += 32) {
      v128.store(to, v128.load(from));
      v128.store(to, v128.load(from, 16), 16);
    }
}

/** Packs the transpose of `b`, which has a row for each of the factor's columns. */
export function packTurned(b: usize, step: i32, out: usize, depth: i32, columns: i32): void {
  for (; columns > 0; columns -= 8, b += 8 * step, out += 32 * depth)
    transpose(b, step, out, 32, min(8, columns), depth);
}

export function transpose(x: usize, step: i32, out: usize, outStep: i32, rows: i32, columns: i32): void {
  for (let row = 0; row < rows; row += 4, x += 4 * step, out += 16) {
    let c = 0;
    if (row + 4 <= rows)
      for (let from = x, to = out; c + 4 <= columns; c += 4, from += 16, to += 4 * outStep) {
        const r0 = v128.load(from),
          r1 = v128.load(from + step),
          r2 = v128.load(from + 2 * step),
          r3 = v128.load(from + 3 * step);
        const low01 = f32x4.shuffle(r0, r1, 0, 4, 1, 5),
          high01 = f32x4.shuffle(r0, r1, 2, 6, 3, 7);
        const low23 = f32x4.shuffle(r2, r3, 0, 4, 1, 5),
          high23 = f32x4.shuffle(r2, r3, 2, 6, 3, 7);
        v128.store(to, f32x4.shuffle(low01, low23, 0, 1, 4, 5));
        v128.store(to + outStep, f32x4.shuffle(low01, low23, 2, 3, 6, 7));
        v128.store(to + 2 * outStep, f32x4.shuffle(high01, high23, 0, 1, 4, 5));
        v128.store(to + 3 * outStep, f32x4.shuffle(high01, high23, 2, 3, 6, 7));
      }
    for (; c < columns; c++)
      for (let i = 0; i < min(4, rows - row); i++)
        store<f32>(out + c * outStep + 4 * i, load<f32>(x + i * step + 4 * c));
  }
}
