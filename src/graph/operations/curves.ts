// Functions of one value, each with its slope. `a` and `b` are a curve's own settings.
import type { Rule } from './rule.js';

type Formula = (x: number, a: number, b: number) => number;

const sigmoid = (x: number): number => 1 / (1 + Math.exp(-x));
const softplus = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
const clip: Formula = (x, low, high) => Math.min(Math.max(x, low), high);
const flat = (): number => 0;

/** Abramowitz & Stegun's 7.1.26, which is within 1.5·10⁻⁷. */
function erf(x: number): number {
  const t = 1 / (1 + 0.3275911 * Math.abs(x));
  const series = t * (0.254829592 + t * (-0.284496736 + t * (1.421413741 + t * (-1.453152027 + t * 1.061405429))));
  return Math.sign(x) * (1 - series * Math.exp(-x * x));
}

const normalBelow = (x: number): number => (1 + erf(x / Math.SQRT2)) / 2;
const TANH_GELU = Math.sqrt(8 / Math.PI);
const tanhGate = (x: number): number => sigmoid(TANH_GELU * (x + 0.044715 * x ** 3));

const CURVES = {
  abs: [Math.abs, Math.sign],
  ceil: [Math.ceil, flat],
  clip: [clip, (x, low, high) => Number(x > low && x < high)],
  /** b·x above 0, and b·a·(eˣ − 1) below. */
  elu: [(x, a, b) => b * (x > 0 ? x : a * Math.expm1(x)), (x, a, b) => b * (x > 0 ? 1 : a * Math.exp(x))],
  erf: [erf, (x) => (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x)],
  exp: [Math.exp, Math.exp],
  floor: [Math.floor, flat],
  gelu: [(x) => x * normalBelow(x), (x) => normalBelow(x) + (x * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI)],
  /** a·x + b, between 0 and 1. */
  hardSigmoid: [(x, a, b) => clip(a * x + b, 0, 1), (x, a, b) => (a * x + b > 0 && a * x + b < 1 ? a : 0)],
  hardSwish: [(x) => x * clip(x / 6 + 0.5, 0, 1), (x) => (x <= -3 ? 0 : x < 3 ? x / 3 + 0.5 : 1)],
  isNaN: [(x) => Number(Number.isNaN(x)), flat],
  leaky: [(x, slope) => (x > 0 ? x : slope * x), (x, slope) => (x > 0 ? 1 : slope)],
  log: [Math.log, (x) => 1 / x],
  /** Its slope at 0 is taken for 0, lest one dead channel make every gradient NaN. */
  power: [(x, a) => x ** a, (x, a) => (x === 0 && a < 1 ? 0 : a * x ** (a - 1))],
  sigmoid: [sigmoid, (x) => sigmoid(x) * sigmoid(-x)],
  silu: [(x) => x * sigmoid(x), (x) => sigmoid(x) * (1 + x * sigmoid(-x))],
  softplus: [softplus, sigmoid],
  tanh: [Math.tanh, (x) => 1 - Math.tanh(x) ** 2],
  tanhGelu: [
    (x) => x * tanhGate(x),
    (x) => tanhGate(x) * (1 + x * tanhGate(-x) * TANH_GELU * (1 + 3 * 0.044715 * x * x)),
  ],
  /** The gradient passes straight through, so that a model which takes whole numbers has one. */
  truncate: [Math.trunc, () => 1],
} satisfies Record<string, [value: Formula, slope: Formula]>;

export interface Curve {
  name: keyof typeof CURVES;
  a?: number;
  b?: number;
}

export const curve: Rule<'curve'> = {
  shape: (_, [shape]) => shape,
  forward({ curve: { name, a = 0, b = 0 } }, [{ values: x }], { values: y }) {
    const value: Formula = CURVES[name][0];
    for (let i = 0; i < y.length; i++) y[i] = value(x[i], a, b);
  },
  backward({ curve: { name, a = 0, b = 0 } }, [{ values: x }], _, dy, dx) {
    const slope: Formula = CURVES[name][1];
    for (let i = 0; i < dy.length; i++) dx[i] += dy[i] * slope(x[i], a, b);
  },
};
