// The graph is built for one sample, but a file with a fixed batch holds that batch's size in its constants. So it is
// lowered once at its own size, for the shapes alone, and these then tell which axis of each tensor holds the batch.
import { sizeOf } from '../../data/dataset.js';
import { constantOf, isFlow, type Value } from '../../graph/build/value.js';
import { sliced } from '../../graph/build/layout.js';
import { insist, sameShape } from '../../graph/shapes.js';
import type { OnnxNode } from './parse-graph.js';

const PROBLEM = 'cannot be run on one sample of the fixed batch';

export class FixedBatch {
  /** For each tensor, how many times the whole batch lies along the axis that holds it. */
  private readonly repeats = new Map<Value, number>();

  /** `whole` holds each tensor as it is for the whole batch. */
  constructor(
    private readonly size: number,
    private readonly whole: ReadonlyMap<string, Value>,
    input: Value,
  ) {
    this.repeats.set(input, 1);
  }

  /** A node's outputs for one sample. `run` is its operator. */
  lower(node: OnnxNode, inputs: (Value | undefined)[], run: (inputs: (Value | undefined)[]) => Value[]): Value[] {
    const first = inputs.findIndex((input) => input && isFlow(input));
    if (first < 0) return run(inputs);
    const [x, before] = [inputs[first]!, this.whole.get(node.inputs[first])!.shape];
    const axis = before.findIndex((side, i) => side !== x.shape[i]);
    let repeats = this.repeats.get(x);
    insist(repeats, PROBLEM);
    let own = inputs.map((input) => input && this.forOne(input, axis - before.length, before[axis]));
    if (node.operator === 'Reshape' || node.operator === 'Flatten') {
      const [outer, { shape }] = [sizeOf(before.slice(0, axis)) * repeats, this.whole.get(node.outputs[0])!];
      const at = shape.findIndex((_, i) => sizeOf(shape.slice(0, i + 1)) % (outer * this.size) === 0);
      repeats = outer / sizeOf(shape.slice(0, at));
      insist(at >= 0 && Number.isInteger(repeats), PROBLEM);
      own = [x, constantOf(shape.with(at, shape[at] / this.size))];
    }
    const results = run(own);
    for (const [i, result] of results.entries()) {
      if (!isFlow(result) || !node.outputs[i]) continue;
      const { shape } = this.whole.get(node.outputs[i])!;
      insist(
        shape.some((side, at) => sameShape(shape.with(at, side / this.size), result.shape)),
        PROBLEM,
      );
      this.repeats.set(result, repeats);
    }
    return results;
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
