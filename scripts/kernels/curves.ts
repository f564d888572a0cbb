// The smooth activations, as src/graph/operations/curves.ts defines them. Each may touch up to three floats past the end.
import { fused } from './fused';

const ZERO = f32x4(0, 0, 0, 0);
const HALF = f32x4(0.5, 0.5, 0.5, 0.5);
const ONE = f32x4(1, 1, 1, 1);

const SIGMOID = 0;
const SILU = 1;
const GELU = 2;
const ERF = 3;

function times(x: v128, factor: f64): v128 {
  return f32x4.mul(x, f32x4.splat(f32(factor)));
}

/** One step of Horner's rule. */
function horner(sum: v128, x: v128, term: f64): v128 {
  return fused(sum, x, f32x4.splat(f32(term)));
}

/** As in `elu`. The exponent stays within ±30, which keeps denormal numbers out of all that follows. */
export function exp(value: v128): v128 {
  const rounder = f32x4.splat(12582912);
  const x = f32x4.pmax(f32x4.pmin(value, f32x4.splat(30)), f32x4.splat(-30));
  const n = f32x4.add(times(x, Math.LOG2E), rounder);
  const r = f32x4.sub(x, times(f32x4.sub(n, rounder), Math.LN2));
  let series = horner(horner(f32x4.splat(1.0 / 720), r, 1.0 / 120), r, 1.0 / 24);
  series = horner(horner(horner(horner(series, r, 1.0 / 6), r, 0.5), r, 1), r, 1);
  return f32x4.mul(i32x4.add(i32x4.shl(n, 23), ONE), series);
}

/** The curve at `x`, or its slope. */
function evaluate(kind: i32, x: v128, slope: bool): v128 {
  if (kind <= SILU) {
    const odds = inline.always(exp(f32x4.neg(x)));
    const gate = f32x4.div(ONE, f32x4.add(ONE, odds));
    if (!slope) return kind == SIGMOID ? gate : f32x4.mul(x, gate);
    const rise = f32x4.mul(gate, f32x4.mul(gate, odds));
    return kind == SIGMOID ? rise : f32x4.add(gate, f32x4.mul(x, rise));
  }
  if (kind <= ERF) {
    const z = kind == GELU ? times(x, Math.SQRT1_2) : x;
    const bell = inline.always(exp(f32x4.neg(f32x4.mul(z, z))));
    if (kind == ERF && slope) return times(bell, 1.1283791670955126);
    const t = f32x4.div(ONE, f32x4.add(ONE, times(f32x4.abs(z), 0.3275911)));
    let series = horner(horner(f32x4.splat(1.061405429), t, -1.453152027), t, 1.421413741);
    series = horner(horner(series, t, -0.284496736), t, 0.254829592);
    const tail = f32x4.mul(f32x4.mul(f32x4.mul(series, t), bell), HALF);
    const below = v128.bitselect(f32x4.sub(ONE, tail), tail, f32x4.gt(z, ZERO));
    if (kind == ERF) return f32x4.sub(f32x4.add(below, below), ONE);
    return slope ? f32x4.add(below, times(f32x4.mul(x, bell), 0.3989422804014327)) : f32x4.mul(x, below);
  }
  // Hard swish.
  const ramp = f32x4.add(times(x, 1.0 / 6), HALF);
  const gate = f32x4.pmin(f32x4.pmax(ramp, ZERO), ONE);
  if (!slope) return f32x4.mul(x, gate);
  return f32x4.add(gate, v128.and(times(x, 1.0 / 6), f32x4.lt(f32x4.abs(x), f32x4.splat(3))));
}

export function curve(kind: i32, x: usize, y: usize, length: i32): void {
  for (let i = 0; i < 4 * length; i += 16) v128.store(y + i, inline.always(evaluate(kind, v128.load(x + i), false)));
}

export function curveBack(kind: i32, x: usize, dy: usize, dx: usize, length: i32): void {
  for (let i = 0; i < 4 * length; i += 16) {
    const slope = inline.always(evaluate(kind, v128.load(x + i), true));
    v128.store(dx + i, f32x4.add(v128.load(dx + i), f32x4.mul(v128.load(dy + i), slope)));
  }
}
