import type { Dataset } from './data/dataset.js';
import { CounterpoisonError } from './support/error.js';
import type { TaskOptions } from './support/task.js';

export type Awaitable<T> = T | Promise<T>;

/**
 * A model, as the defences see it. Inputs lie end to end, in the data's own units; the provider owns preprocessing and
 * differentiates through it. Every capability is optional here, and each function's type asks for those that it needs.
 */
export interface Provider extends Partial<Capabilities>, Partial<WithInputGradients> {
  readonly classCount: number;
  /** The shape of one input. With it, data of another shape is refused. */
  readonly inputShape?: readonly number[] | undefined;
  /** The range that preprocessing maps from. With it, data of another range is refused. */
  readonly inputRange?: readonly [number, number] | undefined;
  readonly classNames?: readonly string[] | undefined;
  /** Throws if the data plainly needs a preprocessing that the provider lacks. Scans and cures call it first. */
  checkData?(data: Dataset, options?: TaskOptions): Promise<void>;
}

/** Enough for the paper's steps. */
export type GradientProvider = Provider & WithInputGradients;

/** Enough for `scan`: forward passes alone. A search that needs a capability that is missing becomes a doubt. */
export type Classifier = Provider & WithLogits;

export interface WithInputGradients {
  /** Row i points up the loss of input i under labels[i]. Rows lie end to end; each may have any positive scale. */
  inputGradients(inputs: Float32Array, labels: Int32Array): Awaitable<Float32Array>;
}

export interface WithLogits {
  /** `classCount` scores an input, whose softmax is the model's answer. */
  logits(inputs: Float32Array): Awaitable<Float32Array>;
}

export interface WithFeatures {
  /** One row an input: what the last layer with weights takes in. */
  features(inputs: Float32Array): Awaitable<Float32Array>;
}

export interface WithActivations {
  /**
   * What the network makes of each input at several depths, from one pass: an array a depth, the shallowest first, with
   * one row an input. Of a feature map, give each channel's mean and maximum. A network with no maps has one depth.
   */
  activations(inputs: Float32Array): Awaitable<Float32Array[]>;
}

export interface WithTrueGradients {
  /** The input gradient of Σₖ weights[i][k]·logits[i][k] for each input i, at its true size. */
  logitGradients(inputs: Float32Array, weights: Float32Array): Awaitable<Float32Array>;
}

export interface WithFingerprint {
  /** A string that changes when the weights do. */
  fingerprint(): Awaitable<string>;
  /** A string that changes when the layers or the preprocessing do. */
  networkFingerprint?(): Awaitable<string>;
}

/** A network as a convolutional base and the dense layers on top of it, so that the base need see an image only once. */
export interface Head {
  /** The shape of the base's last feature map. */
  readonly mapShape: readonly [height: number, width: number, channels: number];
  /** How many values the head takes in. */
  readonly embeddingSize: number;
  /** An empty object, in which a scan leaves its embeddings for the cure. Without it each runs the base anew. */
  readonly memo?: object;
  /** Runs the base: each input's last feature map, and the head's input that it is pooled or flattened to. */
  embed(inputs: Float32Array): Awaitable<{ maps: Float32Array; embeddings: Float32Array }>;
  logits(embeddings: Float32Array): Awaitable<Float32Array>;
  /** As `logitGradients`, with respect to the embeddings. */
  logitGradients(embeddings: Float32Array, weights: Float32Array): Awaitable<Float32Array>;
}

export interface WithHead {
  readonly head: Head;
}

/** One step of fine-tuning. */
export interface TrainingBatch {
  /** Inputs end to end; with `layers: 'head'`, their embeddings. */
  inputs: Float32Array;
  /** `classCount` probabilities an input, for the cross-entropy. */
  targets: Float32Array;
  learningRate: number;
}

export interface TuningOptions {
  /** Divides the logits in the loss. Default 1. */
  temperature?: number;
  /** Whether BatchNorm and dropout act as in training. Default false: they act as at inference. */
  trainingMode?: boolean;
  /** AdamW's decoupled decay. Default 0. */
  weightDecay?: number;
  /** `head` needs {@link WithHead}. Default `all`. */
  layers?: 'all' | 'head';
}

/** A new model, which its receiver owns. */
export interface Tuned<Model, P extends Provider = Classifier> {
  model: Model;
  /** Wraps the new model, with the preprocessing and the capabilities of the old provider. */
  provider: P & Tunable<Model>;
  /** Frees the new model. */
  dispose(): void;
}

export interface Tunable<Model> {
  /** Trains a copy with Adam, a step a batch. With no batches the copy has the same weights. */
  fineTune(
    batches: AsyncIterable<TrainingBatch> | Iterable<TrainingBatch>,
    options?: TuningOptions,
  ): Promise<Tuned<Model>>;
}

export type Capabilities = WithLogits & WithFeatures & WithActivations & WithTrueGradients & WithFingerprint & WithHead;

/** A provider whose type has `fineTune`. It may be optional there, since only a model's file tells whether it has one. */
export type WithTuning<P, Model> = P &
  Partial<Tunable<Model>> &
  ('fineTune' extends keyof P ? unknown : Tunable<Model>);

type Everything = Capabilities & WithInputGradients & Tunable<unknown>;

/** Whether a provider has a capability. */
export function can<P extends Provider, K extends keyof Everything>(
  provider: P,
  capability: K,
): provider is P & Pick<Everything, K> {
  return Boolean((provider as Partial<Everything> | undefined)?.[capability]);
}

/** Throws, naming the caller and the capability, unless the provider has it. */
export function need<P extends Provider, K extends keyof Everything>(
  provider: P,
  capability: K,
  caller: string,
): asserts provider is P & Pick<Everything, K> {
  if (!can(provider, capability))
    throw new CounterpoisonError(
      `${caller} needs a provider with \`${capability}\`, and this one has none. Add it, or wrap a layers model with tfjsProvider.`,
    );
}

/** The provider with some members replaced. The others still run on the original, which may have private fields. */
export function providerWith<P extends Provider>(provider: P, changes: Partial<Record<keyof Provider, unknown>>): P {
  return new Proxy({} as P, {
    get(_, key) {
      const member: unknown = Reflect.get(Object.hasOwn(changes, key) ? changes : provider, key);
      return typeof member === 'function' ? member.bind(provider) : member;
    },
  });
}
