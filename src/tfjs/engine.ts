import type { Random } from '../math/random.js';
import type { Awaitable, TrainingBatch, TuningOptions } from '../provider.js';
import type { Node } from './network/network.js';

/** What is sent back from the logits: the loss under a label an input, or a weight for each logit. */
export type Upstream = { labels: Int32Array } | { weights: Float32Array };

/** Computes one network. Inputs and results lie end to end. */
export interface ForwardEngine {
  values(inputs: Float32Array, nodes: readonly Node[]): Awaitable<Float32Array[]>;
  /** For each node and input, each channel's mean, and then each channel's maximum. */
  pooled(inputs: Float32Array, nodes: readonly Node[]): Awaitable<Float32Array[]>;
}

export interface Engine extends ForwardEngine {
  /**
   * Under labels, the loss is log Σ exp(other logits) − own logit. Its gradient points where the cross-entropy's does,
   * but doesn't underflow at any margin.
   */
  gradients(inputs: Float32Array, upstream: Upstream): Awaitable<Float32Array>;
}

/** Trains a network's own variables with AdamW. */
export interface Trainer {
  step(batch: TrainingBatch): Awaitable<void>;
  /** Leaves the result in the variables, and frees the optimiser. */
  finish(): void;
}

export type TrainerOptions = Required<Omit<TuningOptions, 'layers'>>;

export const ADAM = { beta1: 0.9, beta2: 0.999, epsilon: 1e-8 };

/**
 * How many of a batch to take at once, where about `most` fit into memory. BatchNorm then uses each part's statistics,
 * so the parts are of even size, and of two at least.
 */
export function evenPart(total: number, most: number): number {
  return Math.ceil(total / Math.ceil(total / Math.max(2, Math.floor(most))));
}

export function dropoutMask(length: number, rate: number, random: Random): Float32Array {
  const mask = new Float32Array(length);
  for (let i = 0; i < length; i++) if (random() >= rate) mask[i] = 1 / (1 - rate);
  return mask;
}
