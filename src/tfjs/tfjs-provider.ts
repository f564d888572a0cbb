import type { LayersModel } from '@tensorflow/tfjs-layers';
import { checkFit } from '../data/check-fit.js';
import { type Dataset, type ImageShape, sizeOf } from '../data/dataset.js';
import { Checksum } from '../data/fingerprint.js';
import type { Capabilities, GradientProvider, Head, Tunable, WithHead } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { buildNetwork, type InputOptions } from './build-network.js';
import { checkBatch } from './check-batch.js';
import { type EngineName, engineFor, engineNameFor, forwardEngineFor } from './choose-engine.js';
import { checkUnscaled } from './detect-preprocess.js';
import type { Upstream } from './engine.js';
import { fineTune } from './fine-tune.js';
import { type BaseAndHead, isImported, partsOf, type SingleModel, tensorsOf, type TfjsModel } from './model.js';
import { fingerprintNetwork } from './network-fingerprint.js';
import { depthsOf, featuresOf, headOf } from './network/landmarks.js';
import { nodesBetween } from '../graph/graph.js';
import { isVariable, type Network, type Node } from './network/network.js';
import type { ModelPool } from './sharing/parts.js';
import { tunedCopy } from './tuned-copy.js';

export interface TfjsProviderOptions extends InputOptions {
  /** One for each class, in the order of the model's outputs. */
  classNames?: readonly string[] | undefined;
  /**
   * Whether a common kind of network may run on our own WebAssembly kernels or on onnxruntime, where they are faster
   * than the active backend. Default true. With false, every operation is TensorFlow.js's.
   */
  fastPath?: boolean | undefined;
  /** Threads to spread the work over, from counterpoison/node's `modelPool`. Default: none. */
  pool?: ModelPool | undefined;
}

/** It has `head` if the model is a convolutional base under dense layers. `fineTune` gives a model of the same kind. */
export interface TfjsProvider<Model = SingleModel>
  extends Omit<GradientProvider, keyof Capabilities>, Omit<Capabilities, 'head'>, Partial<WithHead>, Tunable<Model> {
  readonly inputShape: readonly number[];
  /** What computes its forward passes under the active backend. */
  engine(): EngineName;
}

/**
 * Wraps a classifier of TensorFlow.js, or one that `loadModel` read, which ends in logits, a softmax or one sigmoid. It
 * runs on the active backend, holds no tensor between calls, and never changes the model, which the caller disposes.
 *
 * @example const provider = tfjsProvider(model, { preprocess: 'unit' });
 */
export function tfjsProvider(
  model: LayersModel | BaseAndHead,
  options?: TfjsProviderOptions,
): TfjsProvider<LayersModel>;
export function tfjsProvider(model: TfjsModel, options?: TfjsProviderOptions): TfjsProvider;
export function tfjsProvider(model: TfjsModel, options: TfjsProviderOptions = {}): TfjsProvider {
  const { preprocess, inputRange = [0, 255], classNames, fastPath = true, pool } = options;
  const network = buildNetwork(model, options);
  const { input, output } = network;
  const [classCount] = output.shape;
  if (classNames && classNames.length !== classCount)
    throw new CounterpoisonError(
      `The model has ${classCount} classes, but ${classNames.length} class names. Give one for each of its outputs, in order.`,
    );
  const [features, depths, cut] = [featuresOf(network), depthsOf(network), headOf(network)];
  const whole = runner(network, [features], model, fastPath, pool);
  const { graph } = partsOf(model);
  const imported = graph && isImported(graph) ? graph : undefined;
  const checked = new WeakSet<Dataset>();

  function headAt({ map, embedding }: { map: Node; embedding: Node }): Head {
    const top = runner({ input: embedding, output }, [], model, fastPath);
    return {
      mapShape: map.shape as ImageShape,
      embeddingSize: sizeOf(embedding.shape),
      memo: {},
      embed: (inputs) => whole.values(inputs, map, embedding).then(([maps, embeddings]) => ({ maps, embeddings })),
      logits: async (embeddings) => (await top.values(embeddings, output))[0],
      logitGradients: (embeddings, weights) => top.gradients(embeddings, { weights }),
    };
  }

  return {
    classCount,
    inputShape: input.shape,
    inputRange: preprocess === undefined ? undefined : inputRange,
    classNames,
    inputGradients: (inputs, labels) => whole.gradients(inputs, { labels }),
    logitGradients: (inputs, weights) => whole.gradients(inputs, { weights }),
    logits: async (inputs) => (await whole.values(inputs, output))[0],
    features: async (inputs) => (await whole.values(inputs, features))[0],
    activations: (inputs) => (depths.length === 0 ? whole.values(inputs, features) : whole.pooled(inputs, depths)),
    engine: () => engineNameFor(network, fastPath),
    async fingerprint() {
      const checksum = new Checksum();
      for (const values of imported?.file.weights ?? []) checksum.add(values);
      for (const tensor of tensorsOf(model)) checksum.add(await tensor.data());
      return checksum.toString();
    },
    async checkData(data, task = {}) {
      if (preprocess !== undefined || data.range?.join() !== '0,255' || checked.has(data)) return;
      checkFit({ classCount, inputShape: input.shape }, data, 'tfjsProvider');
      // A model that begins with a Rescaling of its own says what it takes. An imported one may only standardise.
      const [first] = nodesBetween(input, [output]);
      if (imported || first.kind !== 'norm' || isVariable(first.gamma))
        await checkUnscaled(model, data, classCount, task);
      checked.add(data);
    },
    networkFingerprint: () => fingerprintNetwork(buildNetwork(model, options, true)),
    ...(cut && { head: headAt(cut) }),
    async fineTune(batches, tuning = {}) {
      const tuned = await tunedCopy(model, (copy) =>
        fineTune(buildNetwork(copy, options, true), batches, tuning, fastPath, pool),
      );
      const own = 'head' in tuned ? tuned.head : tuned;
      return { model: own, provider: tfjsProvider(tuned, options), dispose: () => void own.dispose() };
    },
  };
}

/** A network's engine, behind the checks of a batch. */
function runner(
  network: Network,
  also: Node[],
  model: TfjsModel,
  fastPath: boolean,
  pool?: ModelPool,
): {
  values(inputs: Float32Array, ...nodes: Node[]): Promise<Float32Array[]>;
  pooled(inputs: Float32Array, nodes: Node[]): Promise<Float32Array[]>;
  gradients(inputs: Float32Array, upstream: Upstream): Promise<Float32Array>;
} {
  const engine = engineFor(network, also, () => tensorsOf(model), fastPath, pool);
  const forward = forwardEngineFor(network, engine, () => tensorsOf(model), fastPath);
  return {
    async values(inputs, ...nodes) {
      checkBatch(network, inputs);
      return (await forward()).values(inputs, nodes);
    },
    async pooled(inputs, nodes) {
      checkBatch(network, inputs);
      return (await forward()).pooled(inputs, nodes);
    },
    async gradients(inputs, upstream) {
      checkBatch(network, inputs, upstream);
      return (await engine()).gradients(inputs, upstream);
    },
  };
}
