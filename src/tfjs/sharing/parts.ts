// A batch is cut into parts by the network alone, and the parts' results are joined in order. So it makes no difference
// to a single bit which thread computes a part, or how many threads there are.
import type { Upstream } from '../engine.js';
import type { PortableNetwork } from './portable-network.js';

/** Some inputs of a batch, and what is asked of them. Plain data. `nodes` are places in a portable network's. */
export type Part = { inputs: Float32Array } & (
  | { wanted: 'values' | 'pooled'; nodes: number[] }
  | { wanted: 'gradients'; upstream: Upstream }
  | ({ wanted: 'weightGradients' } & StepShare)
);

/** A part's place in training. */
export interface StepShare {
  targets: Float32Array;
  /** How many inputs the whole batch has. */
  total: number;
  temperature: number;
  /** How often the weights have changed. */
  step: number;
  /** Takes the part's gradient. With a pool it is in shared memory, as are the inputs, so that no message copies them. */
  into: Float32Array;
}

export type RunPart = (part: Part) => Promise<Float32Array[]>;

/** Threads that take a share of a model's work. `modelPool`, of counterpoison/node, makes one. */
export interface ModelPool {
  /** Computes each part, `here` or in another thread, and gives the results in order. Shared memory must stay shared. For the provider's use. */
  share(network: () => PortableNetwork, parts: readonly Part[], here: RunPart): Promise<Float32Array[][]>;
  /** Ends the threads now. Otherwise they end once they are idle. They start again on demand. */
  close(): Promise<void>;
}

/** The same values in a buffer of their own, since a view is sent to a thread with all that it views. */
export function alone<Values extends Float32Array | Int32Array>(values: Values): Values {
  return values.byteLength === values.buffer.byteLength ? values : (values.slice() as Values);
}

/** Cuts `total` inputs into runs of `length`. Each is a function that picks its rows of any array with a row an input. */
export function runsOf(
  total: number,
  length: number,
): (<Values extends Float32Array | Int32Array>(rows: Values) => Values)[] {
  return Array.from({ length: Math.ceil(total / length) }, (_, k) => (rows) => {
    const width = rows.length / total;
    return rows.subarray(k * length * width, (k + 1) * length * width) as typeof rows;
  });
}
