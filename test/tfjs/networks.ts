// Small models that end in logits, between them with every kind of node. Odd sizes leave vectors partly filled.
import * as tfl from '@tensorflow/tfjs-layers';
import { stack } from './support.js';

const L = tfl.layers;
const conv = (filters, kernelSize, more = {}) => L.conv2d({ filters, kernelSize, padding: 'same', ...more });
const top = () => [L.flatten(), L.dense({ units: 3 })];
const relu = () => L.activation({ activation: 'relu' });

/** Those that have a kernel for every node. */
export const FAST = {
  'pool before BatchNorm': () =>
    stack([9, 8, 3], conv(5, 3, { useBias: false }), L.maxPooling2d({}), L.batchNormalization(), relu(), ...top()),
  'wide convs and a global maximum': () =>
    stack(
      [5, 4, 1],
      conv(61, 3, { activation: 'relu' }),
      conv(34, [3, 5]),
      L.globalMaxPooling2d({}),
      L.dense({ units: 3 }),
    ),
  'a skip connection': () =>
    stack(
      [6, 6, 2],
      conv(6, 3, { activation: 'elu' }),
      (x) => L.add().apply([x, relu().apply(L.batchNormalization().apply(conv(6, 3, { useBias: false }).apply(x)))]),
      relu(),
      L.globalAveragePooling2d({}),
      L.dense({ units: 3 }),
    ),
  'tiles and a halving pool': () =>
    stack([6, 4, 1], conv(8, 1), (x) => L.add().apply([x, conv(8, 3).apply(x)]), L.maxPooling2d({}), ...top()),
  'a MobileNet block': () =>
    stack(
      [9, 10, 3],
      L.zeroPadding2d({
        padding: [
          [0, 1],
          [0, 1],
        ],
      }),
      conv(7, 3, { strides: 2, padding: 'valid', useBias: false }),
      L.batchNormalization({ scale: false }),
      L.rescaling({ scale: 5 }),
      L.reLU({ maxValue: 6 }),
      L.depthwiseConv2d({ kernelSize: 3, strides: 2, padding: 'same', useBias: false }),
      L.batchNormalization(),
      L.leakyReLU({ alpha: 0.2 }),
      L.separableConv2d({ filters: 4, kernelSize: 2, padding: 'same' }),
      ...top(),
    ),
  'a depthwise conv of many channels': () =>
    stack([4, 3, 1], conv(22, 1), L.depthwiseConv2d({ kernelSize: 3, padding: 'same' }), ...top()),
  'a stride beyond the window': () =>
    stack([8, 9, 2], conv(3, 2, { strides: 3 }), conv(3, 1, { strides: [2, 1] }), ...top()),
  'overlapping pools': () =>
    stack(
      [7, 8, 3],
      conv(3, 1),
      L.maxPooling2d({ poolSize: 3, strides: 2, padding: 'same' }),
      L.averagePooling2d({ poolSize: 2, strides: 1 }),
      ...top(),
    ),
  'no image': () =>
    stack(
      [11],
      L.dense({ units: 9, useBias: false }),
      L.batchNormalization(),
      relu(),
      L.dropout({ rate: 0.3 }),
      L.dense({ units: 3 }),
    ),
  nested: () =>
    stack(
      [6, 6, 1],
      tfl.sequential({ layers: [stack([6, 6, 1], conv(4, 3, { activation: 'relu' })), L.flatten()] }),
      tfl.sequential({ layers: [L.dense({ units: 5, activation: 'relu', inputShape: [144] }), L.dense({ units: 3 })] }),
    ),
};

export const GENERAL = {
  dilation: () =>
    stack(
      [9, 8, 2],
      conv(3, 3, { dilationRate: 2 }),
      L.separableConv2d({ filters: 2, kernelSize: 2, dilationRate: 2 }),
      ...top(),
    ),
  'a depth multiplier': () =>
    stack([7, 6, 2], L.depthwiseConv2d({ kernelSize: 3, depthMultiplier: 3, strides: 2, padding: 'same' }), ...top()),
  'a padded mean pool': () =>
    stack([5, 6, 2], conv(2, 1), L.averagePooling2d({ poolSize: 3, strides: 2, padding: 'same' }), ...top()),
  'branches and smooth activations': () =>
    stack(
      [5, 5, 2],
      (x) =>
        L.concatenate().apply([
          conv(2, 3, { activation: 'swish' }).apply(x),
          conv(1, 1, { activation: 'tanh' }).apply(x),
        ]),
      L.layerNormalization(),
      ...top(),
    ),
  'a transposed conv': () =>
    stack([3, 3, 2], L.conv2dTranspose({ filters: 2, kernelSize: 3, strides: 2, padding: 'same' }), ...top()),
  'a sequence': () =>
    stack(
      [10, 2],
      L.conv1d({ filters: 3, kernelSize: 3 }),
      L.maxPooling1d({ poolSize: 2 }),
      L.gru({ units: 3, recurrentActivation: 'sigmoid', recurrentInitializer: 'glorotUniform' }),
      L.dense({ units: 3 }),
    ),
};
