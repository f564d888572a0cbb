// Cholesky's method, on square matrices of doubles with their rows end to end.

function dotOf(a: usize, b: usize, count: i32): f64 {
  let first = f64x2(0, 0),
    second = f64x2(0, 0);
  for (; count >= 4; count -= 4, a += 32, b += 32) {
    first = f64x2.add(first, f64x2.mul(v128.load(a), v128.load(b)));
    second = f64x2.add(second, f64x2.mul(v128.load(a, 16), v128.load(b, 16)));
  }
  first = f64x2.add(first, second);
  let total = f64x2.extract_lane(first, 0) + f64x2.extract_lane(first, 1);
  for (; count > 0; count--, a += 8, b += 8) total += load<f64>(a) * load<f64>(b);
  return total;
}

export function factor(a: usize, size: i32): void {
  for (let i = 0, row = a; i < size; i++, row += 8 * size)
    for (let j = 0, above = a; j <= i; j++, above += 8 * size) {
      const value = load<f64>(row + 8 * j) - dotOf(row, above, j);
      // Rounding can leave a pivot at or below 0. An infinite one drops that unknown.
      store<f64>(row + 8 * j, i > j ? value / load<f64>(above + 8 * j) : value > 0 ? sqrt(value) : Infinity);
    }
}

export function invert(lower: usize, column: usize, out: usize, size: i32): void {
  for (let j = 0; j < size; j++)
    for (let i = j, row = lower + 8 * size * j; i < size; i++, row += 8 * size) {
      const value = (f64(i == j) - dotOf(row + 8 * j, column + 8 * j, i - j)) / load<f64>(row + 8 * i);
      store<f64>(column + 8 * i, value);
      store<f32>(out + 4 * (i * size + j), f32(value));
    }
}
