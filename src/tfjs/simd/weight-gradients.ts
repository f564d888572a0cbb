import { sizeOf } from '../../data/dataset.js';
import type { Random } from '../../math/random.js';
import { softmax, sum } from '../../math/statistics.js';
import { evenPart } from '../engine.js';
import type { Network, Weight } from '../network/network.js';
import type { Part, RunPart, StepShare } from '../sharing/parts.js';
import { Arena } from './arena.js';
import { Program } from './program.js';
import { flushed } from './simd-engine.js';

/** With their gradients they take a gigabyte, half of the arena. */
const VALUES_AT_ONCE = 2 ** 27;

/**
 * Makes the function that writes a part of a batch's share of the cross-entropy's gradient, for all the `trained` weights
 * end to end. With `random`, BatchNorm and dropout act as in training.
 */
export async function weightGradients(
  { input, output }: Network,
  trained: readonly Weight[],
  valuesOf: (weight: Weight) => Float32Array,
  random?: Random,
): Promise<RunPart> {
  const [size, classCount] = [sizeOf(input.shape), output.shape[0]];
  const all = new Float32Array(sum(trained.map((weight) => valuesOf(weight).length)));
  const gradients = new Map<Weight | undefined, Float32Array>();
  let end = 0;
  for (const weight of trained) gradients.set(weight, all.subarray(end, (end += valuesOf(weight).length)));
  const context = { arena: await Arena.create(), valuesOf, gradientOf: gradients.get.bind(gradients), random };
  const program = new Program(input, [output], context, false);
  // None at first: another thread may have been changing the weights just now.
  let loaded: number | undefined;

  return async (part) => {
    const { inputs, targets, total, temperature, step, into } = part as Part & StepShare;
    if (loaded !== step) program.load();
    loaded = step;
    const length = inputs.length / size;
    // A batch's own statistics need as much of it at once as fits.
    const group = random ? evenPart(length, VALUES_AT_ONCE / program.valuesAnInput) : program.group;
    for (let start = 0; start < length; start += group) {
      const count = Math.min(group, length - start);
      program.forward(inputs.subarray(start * size, (start + count) * size), count);
      const slopes = program.valuesAt(output, count).slice();
      for (let at = 0; at < slopes.length; at += classCount)
        softmax(slopes.subarray(at, at + classCount), temperature).forEach((chance, k) => {
          slopes[at + k] = flushed((chance - targets[start * classCount + at + k]) / (temperature * total));
        });
      program.backward(slopes, count);
    }
    program.collect();
    into.set(all);
    all.fill(0);
    return [];
  };
}
