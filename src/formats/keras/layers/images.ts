import { flattened, padded, sliced, taken } from '../../../graph/build/layout.js';
import { scaled } from '../../../graph/build/norms.js';
import { interpolated, LINEAR } from '../../../graph/build/resize.js';
import { reshape, transpose, type Value } from '../../../graph/build/value.js';
import type { Shape } from '../../../graph/graph.js';
import { insist } from '../../../graph/shapes.js';
import type { Settings } from '../../settings.js';
import { asValue } from '../arguments.js';
import { type Layer, onImages, perSide } from './call.js';

/** As tf.image.resize. */
function resized(x: Value, sides: Shape, settings: Settings, otherwise: string): Value {
  const filter = settings.choose('interpolation', otherwise, { nearest: undefined, bilinear: LINEAR });
  const antialias = settings.get('antialias', false);
  return sides.reduce((y, length, i) => {
    const step = y.shape[i + 1] / length;
    if (!filter) return taken(y, i + 1, length, (place) => Math.floor(Math.fround((place + 0.5) * Math.fround(step))));
    const position = (place: number): number => (place + 0.5) * step - 0.5;
    return interpolated(y, i + 1, length, {
      filter,
      position,
      dropsOutside: true,
      stretch: antialias ? Math.max(1, step) : 1,
    });
  }, x);
}

function centre(x: Value, sides: Shape): Value {
  return sides.reduce((y, length, i) => {
    const start = Math.floor((y.shape[i + 1] - length) / 2);
    insist(start >= 0, 'crops to more than it is given');
    return sliced(y, i + 1, start, start + length);
  }, x);
}

const sidesIn = (settings: Settings): Shape => [settings.get('height', 0), settings.get('width', 0)];

function border(name: string, sign: number): Layer {
  return onImages((x, { settings }) =>
    settings
      .get<number[]>(name, [])
      .reduce((y, [before, after], i) => padded(y, i + 1, sign * before, sign * after), x),
  );
}

export const IMAGE_LAYERS: Record<string, Layer> = {
  Rescaling: (x, { settings }) => scaled(x, asValue(settings.get('scale')), asValue(settings.get('offset') ?? 0)),
  Resizing: onImages((x, { settings }) => {
    // Only pad_to_aspect_ratio uses these.
    settings.pass(/^fill_(mode|value)$/);
    const [sides, [, height, width]] = [sidesIn(settings), x.shape];
    const kept = [Math.min(height, (width * sides[0]) / sides[1]), Math.min(width, (height * sides[1]) / sides[0])];
    const source = settings.get('crop_to_aspect_ratio', false)
      ? centre(
          x,
          kept.map((side) => Math.max(1, Math.floor(side))),
        )
      : x;
    return resized(source, sides, settings, 'bilinear');
  }),
  UpSampling2D: onImages((x, { settings }) => {
    const sides = perSide(settings, 'size', 2).map((times, i) => times * x.shape[i + 1]);
    return resized(x, sides, settings, 'nearest');
  }),
  CenterCrop: onImages((x, { settings }) => centre(x, sidesIn(settings))),
  ZeroPadding2D: border('padding', 1),
  Cropping2D: border('cropping', -1),
  Flatten: onImages((x) => flattened(x, 1)),
  Reshape: (x, { settings }) => reshape(x, [1, ...settings.get<number>('target_shape', [])]),
  Permute: (x, { settings }) => transpose(x, [0, ...settings.get<number>('dims', [])]),
};
