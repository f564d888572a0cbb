// A network with one hidden layer, which standardises its inputs. It trains far faster than TensorFlow.js would.
import { asMatrix, columnMoments, fromRows, type Matrix, rowsOf, transposed } from '../../src/math/matrix.js';
import { dotRows, mixRows } from '../../src/math/products.js';
import { normal, sample, seededRandom } from '../../src/math/random.js';
import { indexes, softmax } from '../../src/math/statistics.js';
import type { Classifier, TrainingBatch, Tunable } from '../../src/provider.js';
import type { DrawnTable } from './draw-table.js';

const HIDDEN = 32;
type Network = Classifier & Tunable<Matrix[]>;

export async function trainNetwork({ values, labels, classCount }: DrawnTable, steps = 600): Promise<Network> {
  const random = seededRandom(1);
  const size = values[0].length;
  const { mean, deviation } = columnMoments(fromRows(values));
  // The last input and the last hidden unit are constant, for the biases.
  function standardise(inputs: Float32Array): Matrix {
    const result = new Float32Array((inputs.length / size) * (size + 1)).fill(1);
    for (let at = 0; at < inputs.length; at++)
      result[at + Math.floor(at / size)] = (inputs[at] - mean[at % size]) / (deviation[at % size] || 1);
    return asMatrix(result, size + 1);
  }

  function forward([first, second]: Matrix[], inputs: Float32Array): Record<'input' | 'hidden' | 'logits', Matrix> {
    const input = standardise(inputs);
    const sums = dotRows(input, first).values;
    const hidden = asMatrix(
      sums.map((sum, at) => (at % HIDDEN === HIDDEN - 1 ? 1 : Math.max(0, sum))),
      HIDDEN,
    );
    return { input, hidden, logits: dotRows(hidden, second) };
  }

  const wrap = (weights: Matrix[]): Network => ({
    classCount,
    logits: (inputs) => forward(weights, inputs).logits.values,
    async fineTune(batches, { temperature = 1 } = {}) {
      const copy = structuredClone(weights);
      const moments = copy.map(({ values }) => [0, 0].map(() => new Float32Array(values.length)));
      let step = 0;
      for await (const { inputs, targets, learningRate } of batches) {
        const { input, hidden, logits } = forward(copy, inputs);
        const chances = fromRows(rowsOf(logits).map((row) => softmax(row, temperature)));
        const errors = asMatrix(
          chances.values.map((chance, at) => chance - targets[at]),
          classCount,
        );
        const back = dotRows(errors, transposed(copy[1])).values.map((slope, at) =>
          hidden.values[at] > 0 ? slope : 0,
        );
        const rate = (learningRate * Math.sqrt(1 - 0.999 ** ++step)) / (1 - 0.9 ** step);
        [mixRows(asMatrix(back, HIDDEN), input), mixRows(errors, hidden)].forEach(({ values: slopes }, layer) => {
          const [first, second] = moments[layer];
          for (let i = 0; i < slopes.length; i++) {
            first[i] += 0.1 * (slopes[i] - first[i]);
            second[i] += 0.001 * (slopes[i] ** 2 - second[i]);
            copy[layer].values[i] -= (rate * first[i]) / (Math.sqrt(second[i]) + 1e-8);
          }
        });
      }
      return { model: copy, provider: wrap(copy), dispose() {} };
    },
  });

  const start = [
    [HIDDEN, size + 1],
    [classCount, HIDDEN],
  ].map(([rows, columns]) =>
    asMatrix(
      Float32Array.from({ length: rows * columns }, () => normal(random) / Math.sqrt(columns)),
      columns,
    ),
  );
  const batches = indexes(steps).map((): TrainingBatch => {
    const rows = sample(indexes(labels.length), 64, random);
    const targets = fromRows(rows.map((row) => indexes(classCount).map((k) => Number(k === labels[row])))).values;
    return { inputs: fromRows(rows.map((row) => values[row])).values, targets, learningRate: 0.01 };
  });
  return (await wrap(start).fineTune(batches)).provider;
}
