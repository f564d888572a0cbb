// An .h5 names a layer's class and an activation's function, but not their modules. So a user's own can bear a stock name.
import type { LayerJson } from './topology.js';

/** Stock layers, each with a setting that its `get_config` writes in every version of Keras 2 and 3. */
const SIGNATURES: readonly [kind: RegExp, setting: RegExp][] = [
  [/^((Einsum)?Dense|MultiHeadAttention|(Depthwise|Separable)?Conv[12]D(Transpose)?)$/, /^bias_initializer$/],
  [/^(Batch|Layer|Group)Normalization$/, /^gamma_initializer$/],
  [/^(Normalization|Softmax|Concatenate)$/, /^axis$/],
  [/^(Max|Average)Pooling[12]D$/, /^pool_size$/],
  [/^Global(Max|Average)Pooling2D$/, /^data_format$/],
  [/^Activation$/, /^activation$/],
  [/^ReLU$/, /^max_value$/],
  [/^(LeakyReLU|ELU)$/, /^(alpha|negative_slope)$/],
  [/^PReLU$/, /^alpha_initializer$/],
  [/Dropout([12]D)?$/, /^rate$/],
  [/^GaussianNoise$/, /^stddev$/],
  [/^StochasticDepth$/, /^drop_path_rate$/],
  [/^Random(?!Crop)/, /factor$|^mode$/],
  [/^UpSampling2D$/, /^size$/],
  [/^ZeroPadding2D$/, /^padding$/],
  [/^Cropping2D$/, /^cropping$/],
];

/** Keras has these only as operations, which unlike layers do not say whether they are trainable. */
const OPERATIONS = /^((True)?Divide|Stack|GetItem|Transpose|Mean|Sum|Max)$/;

/** Whether a layer with a stock name is described otherwise than Keras describes its own. */
export function isNamesake({ class_name: kind, config }: LayerJson): boolean {
  if (OPERATIONS.test(kind)) return 'trainable' in config;
  const setting = SIGNATURES.find(([kinds]) => kinds.test(kind))?.[1];
  return setting !== undefined && !Object.keys(config).some((name) => setting.test(name));
}

/** Activations that came with Keras 3. In an older file, such a name is a function of the user's. */
export const SINCE_KERAS_3 = /^(celu|hard_(silu|swish|tanh))$/;
