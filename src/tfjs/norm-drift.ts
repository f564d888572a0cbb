import { sizeOf } from '../data/dataset.js';
import { asMatrix, columnMoments, type Matrix, sliceRows } from '../math/matrix.js';
import { median } from '../math/statistics.js';
import { buildNetwork, type InputOptions } from './build-network.js';
import type { TfjsModel } from './model.js';
import { nodesBetween } from '../graph/graph.js';
import { isVariable } from './network/network.js';
import { tensorEngine } from './tensors/tensor-engine.js';

/** How many values of the BatchNorm's input are looked at. */
const MOST_VALUES = 2 ** 22;

/**
 * How far samples are from those that a model was trained on, by what its first BatchNorm remembers: the median over
 * channels of the distance in mean and in log deviation. 0 for a model without BatchNorm.
 */
export async function normDrift(model: TfjsModel, options: InputOptions, samples: Matrix): Promise<number> {
  const { input, output } = buildNetwork(model, options, true);
  const norm = nodesBetween(input, [output]).find((node) => node.kind === 'norm' && isVariable(node.mean));
  if (norm?.kind !== 'norm') return 0;
  const some = sliceRows(samples, 0, Math.ceil(MOST_VALUES / sizeOf(norm.shape)));
  const [seen] = await tensorEngine({ input, output }).values(some.values, norm.inputs);
  const { mean, deviation } = columnMoments(asMatrix(seen, norm.shape.at(-1)!));
  const [means, variances] = [await norm.mean.read().data(), await norm.variance.read().data()];
  return median(
    mean.map((value, c) => {
      const [now, then] = [deviation[c] ** 2, variances[c]].map((variance) => Math.sqrt(variance + 1e-12));
      return Math.abs(value - means[c]) / then + Math.abs(Math.log(now / then));
    }),
  );
}
