// One layer of a Keras 2 or Keras 3 export, as layers that stock tfjs-layers 4.22 has and computes alike.
import { serialization } from '@tensorflow/tfjs-core';
import type { Config, LayerJson } from '../../formats/keras/topology.js';
import { CounterpoisonError } from '../../support/error.js';

/** A layer that stock tfjs-layers lacks, or computes otherwise than Keras. */
export class NotStock extends CounterpoisonError {}

/** What a layer's rewriting may need besides its config. */
export interface Surroundings {
  /** The plain number that the layer is called with, as in `x / 255`, and whether it comes before the tensor. */
  operand?: { value: number | number[]; first: boolean };
  /** How many channels the last layer with weights gave. tfjs-layers' Reshape cannot work that out. */
  channels: number;
  /** The height and width that the layer is given, while no layer has changed the model's input's. */
  sides?: (number | null)[];
  /** Whether TensorFlow.js wrote the model, whose own layers are then the ones meant. */
  isOwn: boolean;
  /** Takes one of the layer's weights out of the model's. */
  takeWeight(name: string): number[] | undefined;
}

/** The stock layers whose settings are checked, and the settings that they know or that only training uses. */
const CHECKED =
  /^((Separable|Depthwise)?Conv[12]D(Transpose)?|Dense|(Batch|Layer)Normalization|\w+Pooling[12]D|(Leaky|P)?ReLU|ELU|Softmax|Activation|(UpSampling|Cropping|ZeroPadding)2D|Flatten|Reshape|Concatenate)$/;
const KNOWN =
  /^(name|trainable|dtype|autocast|batch_input_shape|input_(dim|shape)|units|filters|(kernel|pool)_size|strides|padding|data_format|dilation_rate|groups|depth_multiplier|activation|use_bias|keepdims|axis|momentum|epsilon|center|scale|synchronized|fused|renorm_momentum|alpha|negative_slope|max_value|threshold|shared_axes|size|interpolation|cropping|target_shape)$|_(initializer|regularizer|constraint)$/;

const AUGMENTATIONS = /^(Random(?!Crop)\w+|RandAugment|AugMix|CutMix|MixUp|ActivityRegularization)$/;

const ARITHMETIC: Record<string, (operand: number, first: boolean) => [scale: number, offset: number] | undefined> = {
  add: (operand) => [1, operand],
  subtract: (operand, first) => (first ? [-1, operand] : [1, -operand]),
  multiply: (operand) => [operand, 0],
  divide: (operand, first) => (first ? undefined : [1 / operand, 0]),
};

const isRegistered = (name: string): boolean => name in serialization.SerializationMap.getMap().classNameMap;

const camelCase = (name: string): string => name.replace(/_+(\w)/g, (_, letter: string) => letter.toUpperCase());

/** Whether a layer leaves an image's height and width as they are, by its kind alone. */
export function keepsSides({ class_name }: LayerJson): boolean {
  return /^(InputLayer|Rescaling|Normalization|Activation)$/.test(class_name);
}

/** A number or a list, however Keras wrapped it. */
export function unwrapped(value: Config | number | number[] | null): number | number[] {
  const inner = value as Config;
  return inner?.config?.value ?? inner?.value ?? inner;
}

export function stockLayers({ class_name: kind, config: given }: LayerJson, around: Surroundings): LayerJson[] {
  const config = plainConfig(given);
  const { name, batch_input_shape } = config;
  const as = (class_name: string, fields: Config): LayerJson[] => [
    { class_name, config: { name, batch_input_shape, ...fields } },
  ];
  const rescaling = (pairs: number[][]): LayerJson[] => {
    const [scale, offset] = [0, 1].map((i) => (pairs.length > 1 ? pairs.map((pair) => pair[i]) : pairs[0][i]));
    return as('Rescaling', { scale, offset });
  };
  const refuse = (what: string): never => {
    throw new NotStock(`its layer ${name} ${what}, which TensorFlow.js's layers lack. Export the model without it.`);
  };

  // Keras cuts off the fractions of what such an input is given.
  if (!around.isOwn && batch_input_shape && /int/.test(given.dtype)) refuse(`takes ${given.dtype} values`);
  if (AUGMENTATIONS.test(kind) || kind === 'Identity') return as('Activation', { activation: 'linear' });
  if (/^SpatialDropout[23]D$/.test(kind)) return as('Dropout', { rate: config.rate });
  if (kind === 'Rescaling') return as(kind, { scale: unwrapped(config.scale), offset: unwrapped(config.offset) });
  // tfjs-layers has both of these by name, but computes other pixels than Keras, and cannot differentiate them.
  if (kind === 'Resizing' || kind === 'CenterCrop') {
    const spare = [config.height, config.width].map((side, axis) => (around.sides?.[axis] ?? NaN) - side);
    const cropping = spare.map((count) => [Math.floor(count / 2), Math.ceil(count / 2)]);
    if (
      config.data_format !== 'channels_first' &&
      spare.every((count) => (kind === 'CenterCrop' ? count >= 0 : count === 0))
    )
      return as('Cropping2D', { cropping });
    refuse(`is Keras's ${kind} to ${config.height} × ${config.width}`);
  }
  if (kind === 'Normalization') {
    const rank = (config.build_input_shape ?? batch_input_shape)?.length;
    const axes = [config.axis ?? []].flat();
    const [mean, variance] = ['mean', 'variance'].map(
      (key) => around.takeWeight(key) ?? ([unwrapped(config[key])].flat(4) as number[]),
    );
    around.takeWeight('count');
    if (axes.length > 1 || ![undefined, -1, rank ? rank - 1 : mean.length > 4 ? 1 : 3].includes(axes[0]))
      refuse(`normalises along axis ${axes.join(', ')}`);
    if (![...mean, ...variance].every(Number.isFinite))
      refuse('has no mean and variance, and would have to be adapted');
    return rescaling(
      Array.from({ length: Math.max(mean.length, variance.length) }, (_, c) => {
        const [centre, deviation] = [mean[c % mean.length], Math.max(1e-7, Math.sqrt(variance[c % variance.length]))];
        return config.invert ? [deviation, centre] : [1 / deviation, -centre / deviation];
      }),
    );
  }
  if (around.operand) {
    const { value, first } = around.operand;
    const operation = String(config.function ?? kind)
      .toLowerCase()
      .replace(/.*\./, '')
      .replace(/^true_?div(ide)?$/, 'divide');
    const pairs = [value].flat().map((operand) => ARITHMETIC[operation]?.(operand, first));
    return pairs.every((pair) => pair !== undefined)
      ? rescaling(pairs)
      : refuse(`computes ${operation} with a constant`);
  }
  if (kind === 'LeakyReLU') config.alpha ??= config.negative_slope;
  if (kind === 'ReLU') {
    const [slope, threshold] = [config.negative_slope, config.threshold].map(unwrapped);
    if (threshold || (slope && config.max_value != null))
      refuse('is a ReLU with a threshold, or with both a slope and a ceiling');
    if (slope) return as('LeakyReLU', { alpha: slope });
  }
  // Keras 2 writes these for a separable conv too, and tfjs-layers refuses them there.
  if (kind === 'SeparableConv2D')
    for (const key of ['initializer', 'regularizer', 'constraint']) delete config[`kernel_${key}`];
  if (!around.isOwn) {
    // TensorFlow.js puts the new pixels half a pixel off.
    if (kind === 'UpSampling2D' && (config.interpolation ?? 'nearest') !== 'nearest')
      refuse('interpolates as Keras does');
    const unknown = CHECKED.test(kind) && Object.keys(config).find((key) => config[key] && !KNOWN.test(key));
    if (unknown) refuse(`has the setting ${unknown}`);
  }
  if (config.groups > 1) refuse(`is a convolution in ${config.groups} groups`);
  if (config.activation === 'silu') config.activation = 'swish';
  // Keras 3 changed the hard sigmoid's slope from 1/5 to 1/6.
  if (config.activation === 'hard_sigmoid' && given.dtype?.class_name) refuse("uses Keras 3's hard sigmoid");
  const { activation } = config;
  if (activation === 'leaky_relu' && /Dense|Conv|Activation/.test(kind))
    return [
      ...stockLayers({ class_name: kind, config: { ...given, activation: 'linear' } }, around),
      // The slope of keras.activations.leaky_relu.
      { class_name: 'LeakyReLU', config: { name: `${name}_leaky_relu`, alpha: 0.2 } },
    ];
  if (activation && !(typeof activation === 'string' && isRegistered(camelCase(activation))))
    refuse(`uses the activation ${activation.class_name ?? activation}`);
  if (!isRegistered(kind))
    refuse(`is a ${kind}${config.function && typeof config.function === 'string' ? ` (${config.function})` : ''}`);
  if (Array.isArray(config.axis) && config.axis.length === 1 && kind === 'BatchNormalization')
    [config.axis] = config.axis;
  if (config.layer) [config.layer] = stockLayers(config.layer, around);
  if (!/^Global\w+Pooling2D$/.test(kind) || !config.keepdims) return [{ class_name: kind, config }];
  const target_shape = config.data_format === 'channels_first' ? [around.channels, 1, 1] : [1, 1, around.channels];
  return [
    { class_name: kind, config: { ...config, name: `${name}_flat` } },
    { class_name: 'Reshape', config: { name, target_shape } },
  ];
}

/** A config in Keras 2's words, without what only a training in Keras would use and tfjs-layers would refuse. */
function plainConfig({ batch_shape, ...rest }: Config): Config {
  const config: Config = { ...rest };
  if (batch_shape) config.batch_input_shape = batch_shape;
  if (config.dtype !== 'int32') config.dtype = 'float32';
  for (const [key, value] of Object.entries(config)) {
    if (!/_(initializer|regularizer|constraint)$/.test(key) || !value?.class_name) continue;
    if (/^L[12]$/.test(value.class_name))
      config[key] = { class_name: 'L1L2', config: { l1: 0, l2: 0, ...value.config } };
    else if (!isRegistered(value.class_name) || /untruncated/.test(value.config?.distribution)) delete config[key];
  }
  return config;
}
