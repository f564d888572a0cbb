import type { GraphModel } from '@tensorflow/tfjs-converter';
import { type Tensor, tidy, zeros } from '@tensorflow/tfjs-core';
import { input, initializers, layers, type LayersModel, model, type SymbolicTensor } from '@tensorflow/tfjs-layers';
import { CounterpoisonError } from '../support/error.js';
import type { Random } from '../math/random.js';
import { bareNetwork } from './build-network.js';
import { copyModel } from './copy-model.js';
import { type BaseAndHead, isImported } from './model.js';
import { headOf } from './network/landmarks.js';
import type { Network } from './network/network.js';
import { leafLayers } from './network/lower-model.js';

/** Larger images are averaged down first. A trigger that is lost at this size is a few pixels of a photo. */
const LARGEST_SIDE = 64;

/** A small, untrained network: blocks of 3 × 3 conv and max-pool down to a map of 8 × 8 or less, then two dense layers. */
export function stockNetwork(shape: readonly number[], classCount: number, random: Random): LayersModel {
  const image = input({ shape: [...shape], name: 'image' });
  let x = image;
  const add = (layer: layers.Layer): void => void (x = layer.apply(x) as SymbolicTensor);
  const sides = (): number[] => x.shape.slice(1, 3) as number[];
  if (shape.length === 3) {
    const poolSize = sides().map((side) => Math.ceil(side / LARGEST_SIDE)) as [number, number];
    if (Math.max(...poolSize) > 1) add(layers.averagePooling2d({ poolSize, name: 'shrink' }));
    for (let block = 0; block < 2 || Math.max(...sides()) > 8; block++) {
      const weights = { filters: 16 << Math.min(block, 1), kernelInitializer: seeded(random) };
      add(layers.conv2d({ ...weights, kernelSize: 3, padding: 'same', activation: 'relu', name: `conv_${block}` }));
      const halving = sides().map((side) => Math.min(2, side)) as [number, number];
      add(layers.maxPooling2d({ poolSize: halving, name: `pool_${block}` }));
    }
  }
  if (shape.length > 1) add(layers.flatten({ name: 'flatten' }));
  return model({ inputs: image, outputs: denseHead(x, 64, classCount, random), name: 'stock' });
}

/** A frozen copy of a base, up to its last feature map, under an untrained head of the shape that Teachable Machine uses. */
export async function headOnBase(base: LayersModel, classCount: number, random: Random): Promise<LayersModel> {
  const trunk = await copyModel(trunkOf(base));
  for (const layer of leafLayers(trunk)) layer.trainable = false;
  return withHead(trunk.inputs, trunk.outputs[0], classCount, random);
}

/** The same head as a model of its own, for what a graph or an imported model gives for images of a shape. */
export function headForGraph(
  base: BaseAndHead['base'],
  shape: readonly number[],
  classCount: number,
  random: Random,
): LayersModel {
  const features = isImported(base) ? trunkShape(bareNetwork(base, shape)!) : outputShape(base, shape);
  const top = input({ shape: features, name: 'features' });
  return withHead([top], top, classCount, random);
}

function trunkShape(network: Network): number[] {
  return [...(headOf(network)?.map ?? network.output).shape];
}

function outputShape(base: GraphModel, shape: readonly number[]): number[] {
  const declared = base.inputs[0].shape?.slice(1).map((side, i) => (side > 0 ? side : shape[i])) ?? shape;
  return tidy(() => ([base.predict(zeros([1, ...declared]))].flat()[0] as Tensor).shape.slice(1));
}

function withHead(inputs: SymbolicTensor[], top: SymbolicTensor, classCount: number, random: Random): LayersModel {
  const row = top.shape.length === 4 ? layers.globalAveragePooling2d({ name: 'stock_pool' }).apply(top) : top;
  return model({ inputs, outputs: denseHead(row as SymbolicTensor, 100, classCount, random) });
}

function denseHead(row: SymbolicTensor, units: number, classCount: number, random: Random): SymbolicTensor {
  const hidden = layers.dense({ units, activation: 'relu', kernelInitializer: seeded(random), name: 'stock_hidden' });
  const last = { units: classCount, kernelInitializer: seeded(random), name: 'stock_classes' };
  return layers.dense({ ...last, activation: 'softmax' }).apply(hidden.apply(row)) as SymbolicTensor;
}

function seeded(random: Random): ReturnType<typeof initializers.glorotUniform> {
  // TensorFlow.js takes a seed of 0 for none.
  return initializers.glorotUniform({ seed: 1 + Math.floor(random() * 2 ** 30) });
}

function isMap({ shape }: SymbolicTensor): boolean {
  return shape.length === 4 && shape[1]! * shape[2]! > 1;
}

/** A view of a model without whatever head it has. It shares the model's layers, so it must not be disposed. */
function trunkOf(base: LayersModel): LayersModel {
  for (let tensor = base.outputs[0]; tensor; [tensor] = tensor.inputs ?? []) {
    const inner = tensor.sourceLayer as LayersModel;
    const holdsMaps = inner.layers && leafLayers(inner).some((layer) => layer.getClassName().includes('Conv2D'));
    if (holdsMaps && tensor.inputs[0] === base.inputs[0]) return trunkOf(inner);
    if (holdsMaps || (isMap(tensor) && tensor !== base.inputs[0]))
      return model({ inputs: base.inputs, outputs: tensor });
  }
  throw new CounterpoisonError('The base has no feature map to put a head on. Give a convolutional network.');
}
