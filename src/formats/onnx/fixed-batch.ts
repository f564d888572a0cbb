// The graph is built for one sample, but a file with a fixed batch holds that batch's size in its constants. So it is
// lowered once at its own size, for the shapes alone, and these then tell which axis of each tensor holds the batch.
import { sizeOf } from '../../data/dataset.js';
import { isFlow, reshape, type Value } from '../../graph/build/value.js';
import { sliced } from '../../graph/build/layout.js';
import type { Shape } from '../../graph/graph.js';
import { insist, sameShape } from '../../graph/shapes.js';
import type { OnnxNode } from './parse-graph.js';

const PROBLEM = 'cannot be run on one sample of the fixed batch';

export class FixedBatch {
  /** For an axis that holds more than the batch: how many times the whole batch lies along it. */
  private readonly repeats = new Map<string, number>();

  /** `whole` holds each tensor as it is for the whole batch. */
  constructor(
    private readonly size: number,
    private readonly whole: ReadonlyMap<string, Value>,
  ) {}

  /** A node's outputs for one sample. `run` is its operator. */
  lower(node: OnnxNode, inputs: (Value | undefined)[], run: (inputs: (Value | undefined)[]) => Value[]): Value[] {
    const first = inputs.findIndex((input) => input && isFlow(input));
    if (first < 0) return run(inputs);
    const [source, output] = [node.inputs[first], node.outputs[0]];
    const [before, after] = [source, output].map((name) => this.whole.get(name)!.shape);
    const axis = before.findIndex((side, i) => side !== inputs[first]!.shape[i]);
    const repeats = this.repeats.get(source) ?? 1;
    if (node.operator === 'Reshape')
      return [reshape(inputs[0]!, this.reshaped(output, after, sizeOf(before.slice(0, axis)) * repeats))];
    const results = run(inputs.map((input) => input && this.forOne(input, axis - before.length, before[axis])));
    results.forEach((result, i) => {
      if (!isFlow(result) || !node.outputs[i]) return;
      const { shape } = this.whole.get(node.outputs[i])!;
      insist(
        shape.some((side, at) => sameShape(shape.with(at, side / this.size), result.shape)),
        PROBLEM,
      );
      this.repeats.set(node.outputs[i], repeats);
    });
    if (node.operator === 'Flatten') this.reshaped(output, after, sizeOf(before.slice(0, axis)) * repeats);
    return results;
  }

  /** One sample's part of a shape, in which `outer` values lie outside the batch. */
  private reshaped(name: string, shape: Shape, outer: number): Shape {
    const axis = shape.findIndex((_, at) => sizeOf(shape.slice(0, at + 1)) % (outer * this.size) === 0);
    const repeats = outer / sizeOf(shape.slice(0, axis));
    insist(axis >= 0 && Number.isInteger(repeats), PROBLEM);
    this.repeats.set(name, repeats);
    return shape.with(axis, shape[axis] / this.size);
  }

  /** A constant that is the same for each sample of the batch, such as ViT's class token, for one of them. */
  private forOne(value: Value, axisFromEnd: number, side: number): Value {
    if (isFlow(value) || axisFromEnd !== -value.shape.length || side !== this.size || value.shape[0] !== side)
      return value;
    const [{ values }, length] = [value, sizeOf(value.shape.slice(1))];
    const isRepeated = length > 1 && values.every((entry, i) => entry === values[i % length]);
    return isRepeated ? sliced(value, 0, 0, 1) : value;
  }
}
