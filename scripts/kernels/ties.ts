/**
 * The least value that counts as equal to a window's maximum. The first of equal values takes all the gradient, as in
 * TensorFlow and PyTorch. On a flat background all are equal but for rounding, which in Winograd's tiles differs by place.
 */
export function nearly(maximum: v128): v128 {
  return f32x4.sub(maximum, f32x4.mul(f32x4.abs(maximum), f32x4.splat(4e-6)));
}
