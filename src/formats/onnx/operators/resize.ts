import { taken } from '../../../graph/build/layout.js';
import { cubic, interpolated, LINEAR } from '../../../graph/build/resize.js';
import { axisIn, insist } from '../../../graph/shapes.js';
import { indexes } from '../../../math/statistics.js';
import { numbersIn, type Operator } from './call.js';

/** Where new place `i` lies among `from` old ones. `to` is `from` times `scale`, rounded. */
type Position = (i: number, scale: number, from: number, to: number) => number;

const halfPixel: Position = (i, scale) => (i + 0.5) / scale - 0.5;

const POSITIONS: Record<string, Position> = {
  half_pixel: halfPixel,
  half_pixel_symmetric: (i, scale, from, to) => (from - to / scale) / 2 + halfPixel(i, scale, from, to),
  pytorch_half_pixel: (i, scale, from, to) => (to > 1 ? halfPixel(i, scale, from, to) : 0),
  // The specification's own code divides by the length before rounding. onnxruntime and PyTorch do as here.
  align_corners: (i, _, from, to) => (to > 1 ? (i * (from - 1)) / (to - 1) : 0),
  asymmetric: (i, scale) => i / scale,
  tf_half_pixel_for_nn: (i, scale) => (i + 0.5) / scale,
};

const ROUNDINGS: Record<string, (place: number) => number> = {
  round_prefer_floor: (place) => Math.ceil(place - 0.5),
  round_prefer_ceil: Math.round,
  floor: Math.floor,
  ceil: Math.ceil,
};

/** One scale for all axes, of those that their sizes ask for. */
const POLICIES = { stretch: undefined, not_larger: Math.min, not_smaller: Math.max };

export const Resize: Operator = ([x, , givenScales, givenSizes], { settings, opset }) => {
  insist(opset >= 11, `is of opset ${opset}, and is read from 11`);
  // Only tf_crop_and_resize uses it.
  settings.pass(/^extrapolation_value$/);
  const axes = settings.get('axes', indexes(x.shape.length)).map((axis) => axisIn(x.shape.length, axis));
  const position = settings.choose('coordinate_transformation_mode', 'half_pixel', POSITIONS);
  const round = settings.choose('nearest_mode', 'round_prefer_floor', ROUNDINGS);
  const filters = { nearest: undefined, linear: LINEAR, cubic: cubic(settings.get('cubic_coeff_a', -0.75)) };
  const filter = settings.choose('mode', 'nearest', filters);
  const policy = settings.choose('keep_aspect_ratio_policy', 'stretch', POLICIES);
  const [antialias, dropsOutside] = ['antialias', 'exclude_outside'].map((name) => settings.get(name, 0) !== 0);

  const sizes = givenSizes ? numbersIn(givenSizes) : [];
  const scales = sizes.length > 0 ? sizes.map((size, i) => size / x.shape[axes[i]]) : numbersIn(givenScales);
  insist(scales.length === axes.length, `has ${scales.length} sizes for ${axes.length} axes`);
  return axes.reduce((y, axis, i) => {
    const [from, scale] = [x.shape[axis], policy && sizes.length > 0 ? policy(...scales) : scales[i]];
    const to = sizes.length > 0 ? Math.round(from * scale) : Math.floor(Math.fround(from * scale));
    if (scale === 1) return y;
    // At single precision, as runtimes compute it: which way a tie rounds depends on that.
    const at = (place: number): number => Math.fround(position(place, scale, from, to));
    if (!filter) return taken(y, axis, to, (place) => Math.min(Math.max(round(at(place)), 0), from - 1));
    return interpolated(y, axis, to, {
      filter,
      position: at,
      dropsOutside,
      stretch: antialias ? Math.max(1, 1 / scale) : 1,
    });
  }, x);
};
