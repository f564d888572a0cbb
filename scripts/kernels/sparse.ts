// Convolutions that skip zeros. After a ReLU about half of a map is zero, and behind a max-pool seven eighths of a
// gradient. The other values are listed once, as 8-byte entries (place, value); each then scales one row of up to 32
// floats into registers. The type parameter `Vectors` only carries that width: its size is 1, 2, 4 or 8.
import { fused } from './fused';
import {
  channels,
  columnStride,
  height,
  left,
  outChannels,
  outHeight,
  outWidth,
  rowStride,
  top,
  width,
  windowHeight,
  windowWidth,
} from './geometry';

const ZERO = f32x4(0, 0, 0, 0);

/**
 * Never runs. V8 would load all eight vectors before adding any, and run out of registers. A branch that seems to need
 * the first four sums makes it finish those first, which is nearly twice as fast.
 */
function pin(a: v128, b: v128, c: v128, d: v128): void {
  v128.store(0, v128.or(v128.or(a, b), v128.or(c, d)));
}

/** Lists by pixel, as if `spacing − 1` empty pixels followed each. `starts` gets each pixel's first entry. */
export function listByPixel(x: usize, rows: i32, pixels: i32, spacing: i32, starts: usize, entry: usize): void {
  const depth = channels;
  for (let y = 0; y < rows; y++)
    for (let pixel = 0; pixel < pixels; pixel++) {
      store<usize>(starts, entry);
      starts += 4;
      let place = 128 * pixel * spacing * depth;
      for (const end = x + 4 * depth; x < end; x += 4, place += 128) {
        const bits = load<u32>(x);
        store<i32>(entry, place);
        store<u32>(entry, bits, 4);
        entry += usize(bits << 1 != 0) << 3;
      }
      for (let gap = 1; gap < spacing; gap++, starts += 4) store<usize>(starts, entry);
    }
  store<usize>(starts, entry);
}

/** One output pixel, from the window's rows `from` to `to`. `starts` and `weights` are those of row `from`. */
function addPixel<Vectors>(
  starts: usize,
  span: usize,
  startsStep: usize,
  weights: usize,
  weightsStep: usize,
  rows: i32,
  out: usize,
): void {
  let s0 = ZERO,
    s1 = ZERO,
    s2 = ZERO,
    s3 = ZERO,
    s4 = ZERO,
    s5 = ZERO,
    s6 = ZERO,
    s7 = ZERO;
  for (; rows > 0; rows--, starts += startsStep, weights += weightsStep)
    for (let entry = load<usize>(starts), end = load<usize>(starts + span); entry < end; entry += 8) {
      const row = weights + load<usize>(entry) / (8 / sizeof<Vectors>());

      const value = v128.load32_splat(entry, 4);
      s0 = fused(value, v128.load(row, 0), s0);
      if (sizeof<Vectors>() > 1) {
        s1 = fused(value, v128.load(row, 16), s1);
      }
      if (sizeof<Vectors>() > 2) {
        s2 = fused(value, v128.load(row, 32), s2);
        s3 = fused(value, v128.load(row, 48), s3);
      }
      if (sizeof<Vectors>() > 4) {
        if (!row) pin(s0, s1, s2, s3);
        s4 = fused(value, v128.load(row, 64), s4);
        s5 = fused(value, v128.load(row, 80), s5);
        s6 = fused(value, v128.load(row, 96), s6);
        s7 = fused(value, v128.load(row, 112), s7);
      }
    }
  v128.store(out, f32x4.add(s0, v128.load(out, 0)), 0);
  if (sizeof<Vectors>() > 1) {
    v128.store(out, f32x4.add(s1, v128.load(out, 16)), 16);
  }
  if (sizeof<Vectors>() > 2) {
    v128.store(out, f32x4.add(s2, v128.load(out, 32)), 32);
    v128.store(out, f32x4.add(s3, v128.load(out, 48)), 48);
  }
  if (sizeof<Vectors>() > 4) {
    v128.store(out, f32x4.add(s4, v128.load(out, 64)), 64);
    v128.store(out, f32x4.add(s5, v128.load(out, 80)), 80);
    v128.store(out, f32x4.add(s6, v128.load(out, 96)), 96);
    v128.store(out, f32x4.add(s7, v128.load(out, 112)), 112);
  }
}

function convolveBlock<Vectors>(starts: usize, weights: usize, out: usize, count: i32, spacing: i32): void {
  const pixelBytes = channels * 16 * i32(sizeof<Vectors>());
  const rowBytes = windowWidth * pixelBytes;
  // As many of the window's rows at a time as keep their weights in a 32 kB cache.
  const band = spacing > 1 ? 1 : max(1, 28000 / rowBytes);
  const w = width,
    across = columnStride,
    reach = windowWidth,
    step = 4 * outChannels,
    end = outWidth * across - left;
  for (let first = 0; first < windowHeight; first += band)
    for (let image = 0; image < count; image++)
      for (let outY = 0; outY < outHeight; outY++) {
        const y = outY * rowStride - top;
        const from = max(first, -y);
        const rows = min(min(first + band, windowHeight), height * spacing - y) - from;
        if (rows <= 0 || (y + from) % spacing != 0) continue;
        const rowStarts = starts + 4 * w * (image * height + (y + from) / spacing);
        let pixel = out + step * outWidth * (image * outHeight + outY);
        for (let x = -left; x < end; x += across, pixel += step) {
          const low = max(x, 0);
          const span = min(x + reach, w) - low;
          if (span > 0)
            inline.always(
              addPixel<Vectors>(
                rowStarts + 4 * low,
                4 * span,
                4 * w,
                weights + from * rowBytes - x * pixelBytes,
                rowBytes,
                rows,
                pixel,
              ),
            );
        }
      }
}

/** Adds the convolution to `vectors` × 4 channels of `out`. `spacing − 1` empty rows follow each listed one. */
export function convolve(starts: usize, weights: usize, out: usize, count: i32, spacing: i32, vectors: i32): void {
  if (vectors == 8) convolveBlock<u64>(starts, weights, out, count, spacing);
  else if (vectors == 4) convolveBlock<u32>(starts, weights, out, count, spacing);
  else if (vectors == 2) convolveBlock<u16>(starts, weights, out, count, spacing);
  else convolveBlock<u8>(starts, weights, out, count, spacing);
}

/** Lists an output's gradient by channel. An entry's place is its window's corner in the padded input, in bytes. */
export function listByChannel(dy: usize, count: i32, starts: usize, entry: usize): void {
  const step = 4 * outChannels,
    across = 4 * channels * columnStride,
    rowBytes = step * outWidth;
  for (let channel = 0; channel < outChannels; channel++, starts += 4) {
    store<usize>(starts, entry);
    let at = dy + 4 * channel;
    for (let image = 0; image < count; image++)
      for (let y = 0; y < outHeight; y++) {
        let place = 4 * channels * width * (image * height + y * rowStride);
        for (const end = at + rowBytes; at < end; at += step, place += across) {
          const bits = load<u32>(at);
          store<i32>(entry, place);
          store<u32>(entry, bits, 4);
          entry += usize(bits << 1 != 0) << 3;
        }
      }
  }
  store<usize>(starts, entry);
}

function correlateBlock<Vectors>(starts: usize, x: usize, out: usize, step: i32): void {
  for (const last = starts + 4 * outChannels; starts < last; starts += 4, out += step) {
    let s0 = ZERO,
      s1 = ZERO,
      s2 = ZERO,
      s3 = ZERO,
      s4 = ZERO,
      s5 = ZERO,
      s6 = ZERO,
      s7 = ZERO;
    for (let entry = load<usize>(starts), end = load<usize>(starts, 4); entry < end; entry += 8) {
      const row = x + load<usize>(entry);

      const value = v128.load32_splat(entry, 4);
      s0 = fused(value, v128.load(row, 0), s0);
      if (sizeof<Vectors>() > 1) {
        s1 = fused(value, v128.load(row, 16), s1);
      }
      if (sizeof<Vectors>() > 2) {
        s2 = fused(value, v128.load(row, 32), s2);
        s3 = fused(value, v128.load(row, 48), s3);
      }
      if (sizeof<Vectors>() > 4) {
        if (!row) pin(s0, s1, s2, s3);
        s4 = fused(value, v128.load(row, 64), s4);
        s5 = fused(value, v128.load(row, 80), s5);
        s6 = fused(value, v128.load(row, 96), s6);
        s7 = fused(value, v128.load(row, 112), s7);
      }
    }
    v128.store(out, f32x4.add(s0, v128.load(out, 0)), 0);
    if (sizeof<Vectors>() > 1) {
      v128.store(out, f32x4.add(s1, v128.load(out, 16)), 16);
    }
    if (sizeof<Vectors>() > 2) {
      v128.store(out, f32x4.add(s2, v128.load(out, 32)), 32);
      v128.store(out, f32x4.add(s3, v128.load(out, 48)), 48);
    }
    if (sizeof<Vectors>() > 4) {
      v128.store(out, f32x4.add(s4, v128.load(out, 64)), 64);
      v128.store(out, f32x4.add(s5, v128.load(out, 80)), 80);
      v128.store(out, f32x4.add(s6, v128.load(out, 96)), 96);
      v128.store(out, f32x4.add(s7, v128.load(out, 112)), 112);
    }
  }
}

/** Adds `vectors` × 4 values of a filter's gradient for each output channel, `step` bytes apart. */
export function correlate(starts: usize, x: usize, out: usize, step: i32, vectors: i32): void {
  if (vectors == 8) correlateBlock<u64>(starts, x, out, step);
  else if (vectors == 4) correlateBlock<u32>(starts, x, out, step);
  else if (vectors == 2) correlateBlock<u16>(starts, x, out, step);
  else correlateBlock<u8>(starts, x, out, step);
}
