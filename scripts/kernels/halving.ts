// The usual max-pool, 2 × 2 with a stride of 2, on images of even sides and whole vectors. `rows` are the output's.
import { nearly } from './ties';

export function halve(x: usize, y: usize, rows: i32, width: i32, channels: i32): void {
  const pixel = 4 * channels,
    row = 2 * width * pixel;
  for (; rows > 0; rows--, x += row)
    for (let column = 0; column < width; column++, x += pixel)
      for (const end = y + pixel; y < end; x += 16, y += 16) {
        const upper = f32x4.pmax(v128.load(x), v128.load(x + pixel));
        v128.store(y, f32x4.pmax(upper, f32x4.pmax(v128.load(x + row), v128.load(x + row + pixel))));
      }
}

/** Writes `dx`, where `maxPoolBack` adds to it. */
export function halveBack(x: usize, dx: usize, y: usize, dy: usize, rows: i32, width: i32, channels: i32): void {
  const pixel = 4 * channels,
    row = 2 * width * pixel;
  for (; rows > 0; rows--, x += row, dx += row)
    for (let column = 0; column < width; column++, x += pixel, dx += pixel)
      for (const end = y + pixel; y < end; x += 16, dx += 16, y += 16, dy += 16) {
        const least = inline.always(nearly(v128.load(y)));
        let slope = v128.load(dy),
          hit = f32x4.ge(v128.load(x), least);
        v128.store(dx, v128.and(slope, hit));
        slope = v128.andnot(slope, hit);
        hit = f32x4.ge(v128.load(x + pixel), least);
        v128.store(dx + pixel, v128.and(slope, hit));
        slope = v128.andnot(slope, hit);
        hit = f32x4.ge(v128.load(x + row), least);
        v128.store(dx + row, v128.and(slope, hit));
        v128.store(dx + row + pixel, v128.andnot(slope, hit));
      }
}
