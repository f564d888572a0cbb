import type { Shape, TableOperation, Tensor } from '../graph.js';

/** All that is known of one kind of operation. It sees one sample at a time. */
export interface Rule<Kind extends TableOperation['kind'], Op = Extract<TableOperation, { kind: Kind }>> {
  /** The result's shape. Throws if the inputs' do not fit. */
  shape(operation: Op, inputs: readonly Shape[]): Shape;
  /** Overwrites `y`. */
  forward(operation: Op, inputs: readonly Tensor[], y: Tensor): void;
  /** Adds the gradient by input `index` to `dx`. */
  backward(
    operation: Op,
    inputs: readonly Tensor[],
    y: Tensor,
    dy: Float32Array,
    dx: Float32Array,
    index: number,
  ): void;
}
