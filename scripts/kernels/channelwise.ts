// Windows that keep the channels apart: max-pooling and depthwise convolution, four channels at a time. A pixel's last
// vector may reach into the next pixel, which is then written anew, or to which zeros are added.
import { fused } from './fused';
import {
  channels,
  columnStride,
  height,
  left,
  outHeight,
  outWidth,
  rowStride,
  top,
  width,
  windowHeight,
  windowWidth,
} from './geometry';
import { nearly } from './ties';

const ZERO = f32x4(0, 0, 0, 0);

// A type parameter is known when compiling, so each job gets its own loop. Its size tells which.
type Pool = u8;
type PoolBack = u16;
type Filter = u32;
type FilterBack = u64;
type FilterGradient = v128;

/** `extra` is the bias, or in `PoolBack` the output's gradient. `weights` is there the input's gradient. */
function slide<Job>(x: usize, weights: usize, y: usize, extra: usize, count: i32): void {
  const job = sizeof<Job>();
  const pixelBytes = 4 * channels,
    rowBytes = pixelBytes * width,
    tapBytes = (pixelBytes + 15) & ~15;
  const tapRowBytes = tapBytes * windowWidth,
    toGradient = weights - x,
    toOutGradient = extra - y;
  for (let image = 0; image < count; image++, x += height * rowBytes)
    for (let outY = 0; outY < outHeight; outY++) {
      const cornerY = outY * rowStride - top,
        fromY = max(0, -cornerY);
      const rows = min(windowHeight, height - cornerY) - fromY;
      for (let outX = 0; outX < outWidth; outX++, y += pixelBytes) {
        const cornerX = outX * columnStride - left,
          fromX = max(0, -cornerX);
        const runBytes = max(0, min(windowWidth, width - cornerX) - fromX) * pixelBytes;
        const corner = x + (cornerY + fromY) * rowBytes + (cornerX + fromX) * pixelBytes;
        const firstTap = weights + fromY * tapRowBytes + fromX * tapBytes;
        let c = 0;
        // Sixteen channels at a time, to share the cost of the loops.
        for (; (job == sizeof<Filter>() || job == sizeof<FilterBack>()) && c + 64 <= pixelBytes; c += 64) {
          const start = (job == sizeof<Filter>() ? extra : y) + c;
          let v0 = v128.load(start),
            v1 = v128.load(start, 16),
            v2 = v128.load(start, 32),
            v3 = v128.load(start, 48);
          for (
            let row = 0, run = corner + c, taps = firstTap + c;
            row < rows;
            row++, run += rowBytes, taps += tapRowBytes
          )
            for (let at = run, tap = taps, end = run + runBytes; at < end; at += pixelBytes, tap += tapBytes)
              if (job == sizeof<Filter>()) {
                v0 = fused(v128.load(at, 0), v128.load(tap, 0), v0);
                v1 = fused(v128.load(at, 16), v128.load(tap, 16), v1);
                v2 = fused(v128.load(at, 32), v128.load(tap, 32), v2);
                v3 = fused(v128.load(at, 48), v128.load(tap, 48), v3);
              } else {
                v128.store(at, fused(v0, v128.load(tap, 0), v128.load(at, 0)), 0);
                v128.store(at, fused(v1, v128.load(tap, 16), v128.load(at, 16)), 16);
                v128.store(at, fused(v2, v128.load(tap, 32), v128.load(at, 32)), 32);
                v128.store(at, fused(v3, v128.load(tap, 48), v128.load(at, 48)), 48);
              }
          if (job == sizeof<FilterBack>()) continue;
          v128.store(y + c, v0, 0);
          v128.store(y + c, v1, 16);
          v128.store(y + c, v2, 32);
          v128.store(y + c, v3, 48);
        }
        for (; c < pixelBytes; c += 16) {
          const own = v128.load(y + c);
          let value = own;
          if (job == sizeof<Pool>()) value = v128.load(corner + c);
          if (job == sizeof<Filter>()) value = v128.load(extra + c);
          if (job == sizeof<PoolBack>())
            value = v128.and(
              v128.load(y + c + toOutGradient),
              i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(pixelBytes - c)),
            );
          for (
            let row = 0, run = corner + c, taps = firstTap + c;
            row < rows;
            row++, run += rowBytes, taps += tapRowBytes
          )
            for (let at = run, tap = taps, end = run + runBytes; at < end; at += pixelBytes, tap += tapBytes) {
              const seen = v128.load(at);
              if (job == sizeof<Pool>()) value = f32x4.pmax(value, seen);
              if (job == sizeof<Filter>()) value = fused(seen, v128.load(tap), value);
              if (job == sizeof<FilterBack>()) v128.store(at, fused(own, v128.load(tap), seen));
              if (job == sizeof<FilterGradient>()) v128.store(tap, fused(own, seen, v128.load(tap)));
              if (job == sizeof<PoolBack>()) {
                const hit = f32x4.ge(seen, inline.always(nearly(own)));
                v128.store(at + toGradient, f32x4.add(v128.load(at + toGradient), v128.and(value, hit)));
                value = v128.bitselect(ZERO, value, hit);
              }
            }
          if (job == sizeof<Pool>() || job == sizeof<Filter>()) v128.store(y + c, value);
        }
      }
    }
}

export function maxPool(x: usize, y: usize, count: i32): void {
  slide<Pool>(x, 0, y, 0, count);
}

export function maxPoolBack(x: usize, dx: usize, y: usize, dy: usize, count: i32): void {
  slide<PoolBack>(x, dx, y, dy, count);
}

export function depthwise(x: usize, filter: usize, y: usize, bias: usize, count: i32): void {
  slide<Filter>(x, filter, y, bias, count);
}

export function depthwiseBack(dx: usize, filter: usize, dy: usize, count: i32): void {
  slide<FilterBack>(dx, filter, dy, 0, count);
}

export function depthwiseGradient(x: usize, dFilter: usize, dy: usize, count: i32): void {
  slide<FilterGradient>(x, dFilter, dy, 0, count);
}
