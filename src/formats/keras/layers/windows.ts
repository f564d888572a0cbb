import { reshape, transpose, type Value } from '../../../graph/build/value.js';
import {
  convolved,
  convolvedBack,
  pooled,
  reachOf,
  reduced,
  samePadding,
  type Slide,
} from '../../../graph/build/windows.js';
import type { Constant, Pool, Shape } from '../../../graph/graph.js';
import { insist } from '../../../graph/shapes.js';
import { indexes } from '../../../math/statistics.js';
import type { Settings } from '../../settings.js';
import { type Call, type Layer, onImages, perSide } from './call.js';
import { biasOf } from './weighted.js';

const isSame = (settings: Settings): boolean => settings.choose('padding', 'valid', { valid: false, same: true });

function slidesOn(x: Value, settings: Settings, sizeName: 'kernel_size' | 'pool_size'): Slide[] {
  const count = x.shape.length - 2;
  const sizes = perSide(settings, sizeName, count);
  const strides = perSide(settings, 'strides', count, sizeName === 'pool_size' ? sizes : 1);
  return perSide(settings, 'dilation_rate', count).map((dilation, i) => {
    const slide = { size: sizes[i], stride: strides[i], dilation, before: 0, after: 0 };
    return isSame(settings) ? samePadding(x.shape[i + 1], slide) : slide;
  });
}

const sizesOf = (slides: Slide[]): Shape => slides.map(({ size }) => size);

/** The activation comes after the channels are back in the layer's own order, as a softmax takes the last axis. */
function convolution(layer: Layer): Layer {
  return (x, call) => call.activate(onImages(layer)(x, call));
}

const Conv = convolution((x, call) => {
  const [slides, groups] = [slidesOn(x, call.settings, 'kernel_size'), call.settings.get('groups', 1)];
  const kernel = call.weight([...sizesOf(slides), x.shape.at(-1)! / groups, call.settings.get('filters', 0)]);
  return convolved(x, kernel, biasOf(call), slides, groups);
});

function depthwise(x: Value, call: Call, bias: () => Constant | undefined): Value {
  const [slides, channels] = [slidesOn(x, call.settings, 'kernel_size'), x.shape.at(-1)!];
  insist(call.settings.get('groups', 1) === 1, 'has groups');
  const kernel = call.weight([...sizesOf(slides), channels, call.settings.get('depth_multiplier', 1)]);
  return convolved(x, reshape(kernel, [...sizesOf(slides), 1, -1]), bias(), slides, channels);
}

const DepthwiseConv = convolution((x, call) => depthwise(x, call, () => biasOf(call)));

const SeparableConv = convolution((x, call) => {
  const y = depthwise(x, call, () => undefined);
  const point = x.shape.slice(2).map(() => ({ size: 1, stride: 1, dilation: 1, before: 0, after: 0 }));
  const kernel = call.weight([...sizesOf(point), y.shape.at(-1)!, call.settings.get('filters', 0)]);
  return convolved(y, kernel, biasOf(call), point);
});

const Conv2DTranspose = convolution((x, call) => {
  const { settings } = call;
  insist(settings.get('groups', 1) === 1, 'has groups');
  // The gradient of the convolution that would take the result back to this size.
  const slides = slidesOn(x, settings, 'kernel_size').map((slide, i) => {
    const spare = reachOf(slide) - slide.stride;
    const before = isSame(settings) ? samePadding(x.shape[i + 1] * slide.stride, slide).before : 0;
    return { ...slide, before, after: isSame(settings) ? spare - before : Math.min(0, spare) };
  });
  const kernel = call.weight([...sizesOf(slides), settings.get('filters', 0), x.shape.at(-1)!]);
  return convolvedBack(x, transpose(kernel, [0, 1, 3, 2]), biasOf(call), slides);
});

const pool = (kind: Pool['kind']): Layer =>
  onImages((x, { settings }) => pooled(x, kind, slidesOn(x, settings, 'pool_size')));

const globalPool = (how: 'mean' | 'max'): Layer =>
  onImages((x, { settings }) => reduced(x, how, indexes(x.shape.length - 1).slice(1), settings.get('keepdims', false)));

const ON_ONE_OR_TWO_SIDES = {
  Conv,
  DepthwiseConv,
  SeparableConv,
  MaxPooling: pool('maxPool'),
  AveragePooling: pool('meanPool'),
  GlobalMaxPooling: globalPool('max'),
  GlobalAveragePooling: globalPool('mean'),
};

export const WINDOW_LAYERS: Record<string, Layer> = {
  ...Object.fromEntries(
    Object.entries(ON_ONE_OR_TWO_SIDES).flatMap(([name, layer]) => ['1D', '2D'].map((sides) => [name + sides, layer])),
  ),
  Conv2DTranspose,
};
