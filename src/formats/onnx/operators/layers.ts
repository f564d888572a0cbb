import { curved, dropout, normalised, paired } from '../../../graph/build/arithmetic.js';
import { resampled } from '../../../graph/build/layout.js';
import { momentsOf, scaled, standardised, standardisedGroups } from '../../../graph/build/norms.js';
import { dense, matMul } from '../../../graph/build/products.js';
import { filled, isFlow, reshape, transpose, type Value } from '../../../graph/build/value.js';
import {
  convolved,
  convolvedBack,
  pooled,
  reachOf,
  reduced,
  samePadding,
  type Slide,
} from '../../../graph/build/windows.js';
import type { Pool, Shape } from '../../../graph/graph.js';
import { axisIn, checked, insist } from '../../../graph/shapes.js';
import { indexes } from '../../../math/statistics.js';
import type { Settings } from '../../settings.js';
import { constantIn, numbersIn, type Operator } from './call.js';

const sideAxes = ({ shape }: Value): number[] => indexes(shape.length).slice(2);

/** Runs a step that wants the channels last. */
function channelsLast(x: Value, step: (image: Value) => Value): Value {
  const rank = x.shape.length;
  return transpose(step(transpose(x, [0, ...sideAxes(x), 1])), [0, rank - 1, ...indexes(rank - 1).slice(1)]);
}

/** Whether `auto_pad` puts the spare place of an odd padding first. Nothing where it does not pad. */
function padsEarly(settings: Settings): boolean | undefined {
  return settings.choose('auto_pad', 'NOTSET', {
    NOTSET: undefined,
    VALID: undefined,
    SAME_UPPER: false,
    SAME_LOWER: true,
  });
}

function statedSlides(sizes: Shape, settings: Settings): Slide[] {
  const [strides, dilations, pads] = ['strides', 'dilations', 'pads'].map((name) => settings.get<number>(name, []));
  return settings.get('kernel_shape', sizes).map((size, i, { length }) => ({
    size,
    stride: strides[i] ?? 1,
    dilation: dilations[i] ?? 1,
    before: pads[i] ?? 0,
    after: pads[length + i] ?? 0,
  }));
}

function slidesOn(x: Value, sizes: Shape, settings: Settings): Slide[] {
  const early = padsEarly(settings);
  return statedSlides(sizes, settings).map((slide, i) =>
    early === undefined ? slide : samePadding(x.shape[i + 2], slide, early),
  );
}

/** `ceil_mode` as further padding: a last window may hang over the edge, but must begin inside it. */
function roundedUp(length: number, slide: Slide): Slide {
  const { stride, before, after } = slide;
  let last = Math.ceil((length + before + after - reachOf(slide)) / stride);
  if (last * stride >= length + before) last--;
  return { ...slide, after: Math.max(0, last * stride + reachOf(slide) - length - before) };
}

function pool(kind: Pool['kind']): Operator {
  return ([x], { settings }) => {
    settings.pass(/^storage_order$/);
    const stated = slidesOn(x, [], settings);
    const slides = settings.get('ceil_mode', 0) ? stated.map((slide, i) => roundedUp(x.shape[i + 2], slide)) : stated;
    const counted = settings.get('count_include_pad', 0) ? stated : undefined;
    return channelsLast(x, (image) => pooled(image, kind, slides, counted));
  };
}

/** A scale and a shift for each channel. */
function perChannel(x: Value, gamma: Value, beta: Value): Value {
  const [scale, shift] = [gamma, beta].map((part) => reshape(part, [-1, ...sideAxes(x).map(() => 1)]));
  return scaled(x, scale, shift);
}

export const LAYERS: Record<string, Operator> = {
  Conv([x, weights, bias], { settings }) {
    const kernel = transpose(constantIn(weights), [...sideAxes(weights), 1, 0]);
    const slides = slidesOn(x, weights.shape.slice(2), settings);
    return channelsLast(x, (image) => convolved(image, kernel, constantIn(bias), slides, settings.get('group', 1)));
  },
  ConvTranspose([x, weights, bias], { settings }) {
    const [groups, sizes, early] = [settings.get('group', 1), weights.shape.slice(2), padsEarly(settings)];
    const grouped = reshape(constantIn(weights), [groups, -1, ...weights.shape.slice(1)]);
    const kernel = reshape(transpose(grouped, [...sideAxes(weights).map((axis) => axis + 1), 1, 0, 2]), [
      ...sizes,
      grouped.shape[1],
      -1,
    ]);
    const [extra, wanted] = ['output_padding', 'output_shape'].map((name) => settings.get<number>(name, []));
    const slides = statedSlides(sizes, settings).map((slide, i) => {
      const [length, more] = [x.shape[i + 2], extra[i] ?? 0];
      const side = wanted[i] ?? (early === undefined ? undefined : length * slide.stride);
      if (side === undefined) return { ...slide, after: slide.after - more };
      const total = (length - 1) * slide.stride + reachOf(slide) + more - side;
      const before = Math.max(0, early === false ? Math.floor(total / 2) : Math.ceil(total / 2));
      return { ...slide, before, after: total - before - more };
    });
    return channelsLast(x, (image) => convolvedBack(image, kernel, constantIn(bias), slides, groups));
  },
  Gemm([a, b, c], { settings }) {
    const [x, kernel] = [a, b].map((part, i) =>
      settings.get(i ? 'transB' : 'transA', 0) ? transpose(part, [1, 0]) : part,
    );
    const [alpha, beta] = [settings.get('alpha', 1), settings.get('beta', 1)];
    const times = (y: Value, factor: number): Value => (factor === 1 ? y : paired('multiply', y, factor));
    const isBias = c && !isFlow(c) && c.values.length === kernel.shape[1] && c.shape.at(-1) === kernel.shape[1];
    if (isBias && !isFlow(kernel) && alpha === 1 && beta === 1) return dense(x, kernel, c);
    const product = times(matMul(x, kernel), alpha);
    return c ? paired('add', product, times(c, beta)) : product;
  },

  MaxPool: pool('maxPool'),
  AveragePool: pool('meanPool'),
  GlobalMaxPool: ([x]) => reduced(x, 'max', sideAxes(x), true),
  GlobalAveragePool: ([x]) => reduced(x, 'mean', sideAxes(x), true),

  BatchNormalization([x, ...weights], { settings, outputs }) {
    settings.pass(/^spatial$/);
    const [gamma, beta, mean, variance] = weights.map((weight) => constantIn(weight));
    const [epsilon, momentum] = [settings.get('epsilon', 1e-5), settings.get('momentum', 0.9)];
    // Before opset 14, further outputs were what said so.
    if (!settings.get('training_mode', 0) && outputs === 1)
      return normalised(x, 1, { gamma, beta, mean, variance, epsilon, momentum });
    // timm standardises its kernels this way.
    insist(!isFlow(x), 'was exported in training mode');
    return perChannel(standardised(x, [0, ...sideAxes(x)], epsilon), gamma, beta);
  },
  LayerNormalization([x, gamma, beta], { settings, outputs }) {
    settings.pass(/^stash_type$/);
    const axes = indexes(x.shape.length).slice(axisIn(x.shape.length, settings.get('axis', -1)));
    const epsilon = settings.get('epsilon', 1e-5);
    return [scaled(standardised(x, axes, epsilon), gamma, beta), ...(outputs > 1 ? momentsOf(x, axes, epsilon) : [])];
  },
  InstanceNormalization: ([x, gamma, beta], { settings }) =>
    perChannel(standardised(x, sideAxes(x), settings.get('epsilon', 1e-5)), gamma, beta),
  GroupNormalization([x, gamma, beta], { settings }) {
    settings.pass(/^stash_type$/);
    return perChannel(
      standardisedGroups(x, 1, settings.get('num_groups', 1), settings.get('epsilon', 1e-5)),
      gamma,
      beta,
    );
  },
  LRN([x], { settings }) {
    const [size, channels] = checked([settings.get('size', 1), x.shape[1]], 2 ** 20);
    const weight = settings.get('alpha', 1e-4) / size;
    const near = resampled(paired('multiply', x, x), 1, channels, (channel) =>
      indexes(size)
        .map((k) => [channel - Math.floor((size - 1) / 2) + k, weight] as const)
        .filter(([other]) => other >= 0 && other < channels),
    );
    return paired(
      'multiply',
      x,
      curved(paired('add', near, settings.get('bias', 1)), 'power', -settings.get('beta', 0.75)),
    );
  },
  Dropout([x, ratio, training], { settings, outputs }) {
    settings.pass(/^seed$/);
    insist(!training || !numbersIn(training)[0], 'was exported in training mode');
    const rate = ratio ? numbersIn(ratio)[0] : settings.get('ratio', 0.5);
    return [dropout(x, rate), ...(outputs > 1 ? [filled(x.shape, 1)] : [])];
  },
};
