import { argMax } from '../math/statistics.js';
import { type Matrix, rowsOf, sliceRows, zeros } from '../math/matrix.js';
import { CACHED, loaded } from '../math/simd.js';
import type { Awaitable, Classifier, GradientProvider } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import { type Dataset, readMatrix, sizeOf } from './dataset.js';

/** Samples in memory, or rows of a data set that are read a batch at a time. */
export type Samples = Matrix | { data: Dataset; rows: readonly number[] };

/**
 * How many samples of a size go to the model at once: about 200,000 values, which keeps a network's work in cache.
 * Eight photos are more, but give as many threads one each.
 */
export function batchSizeFor(sampleSize: number): number {
  return Math.max(8, Math.min(128, Math.floor(196_608 / sampleSize)));
}

/**
 * Runs one of a provider's functions over samples, a batch at a time, and gives one row a sample. `start` is the
 * index of the batch's first sample. With a `stage`, it reports progress.
 */
export async function inBatches(
  samples: Samples,
  run: (batch: Matrix, start: number) => Awaitable<Float32Array>,
  options: TaskOptions & { stage?: string } = {},
): Promise<Matrix> {
  const [total, size] =
    'data' in samples ? [samples.rows.length, sizeOf(samples.data.shape)] : [samples.rows, samples.columns];
  const step = batchSizeFor(size);
  let result = zeros(0, 1);
  for (let start = 0; start < total; start += step) {
    const batch =
      'data' in samples
        ? await readMatrix(samples.data, samples.rows.slice(start, start + step))
        : sliceRows(samples, start, start + step);
    // A provider may scale its inputs in place, or hand their buffer to another thread.
    const output = await run({ ...batch, values: batch.values.slice() }, start);
    if (start === 0) result = zeros(total, Math.max(1, Math.floor(output.length / batch.rows)));
    if (output.length !== batch.rows * result.columns)
      throw new CounterpoisonError(
        `The provider gave ${output.length} values for ${batch.rows} inputs. It must give one row of equal length an input.`,
      );
    const bad = firstNonFinite(output);
    if (bad >= 0) throw nonFiniteError(samples, batch, start, Math.floor(bad / result.columns), output[bad]);
    result.values.set(output, start * result.columns);
    await checkpoint(options, options.stage ? { stage: options.stage, done: start + batch.rows, total } : undefined);
  }
  return result;
}

/** The index of the first NaN or infinity, or −1. */
export function firstNonFinite(values: Float32Array): number {
  for (let start = 0; start < values.length; start += CACHED) {
    const { loops, bytes } = loaded(values.subarray(start, start + CACHED));
    if (!loops.allFinite(0, bytes)) return values.findIndex((value) => !Number.isFinite(value));
  }
  return -1;
}

function nonFiniteError(
  samples: Samples,
  batch: Matrix,
  start: number,
  index: number,
  value: number,
): CounterpoisonError {
  const where = 'data' in samples ? `row ${samples.rows[start + index]}` : 'an input';
  const input = sliceRows(batch, index, index + 1).values;
  const bad = firstNonFinite(input);
  return new CounterpoisonError(
    bad >= 0
      ? `The data holds ${input[bad]} in ${where}, at position ${bad}. Mend or drop that row.`
      : `The model gave ${value} for ${where}. Check its weights and its preprocessing.`,
  );
}

/** One of a provider's answers, once it is known to be a flat array with `width` values for each of `rows` inputs. */
export function checkAnswer(name: string, answer: Float32Array, rows: number, width: number): Float32Array {
  const isFlat = typeof answer?.length === 'number' && (answer.length === 0 || typeof answer[0] === 'number');
  if (isFlat && answer.length === rows * width)
    return answer instanceof Float32Array ? answer : Float32Array.from(answer);
  const given = isFlat ? `${answer.length} values` : 'no flat array of numbers';
  throw new CounterpoisonError(
    `The provider's ${name} gave ${given} for ${rows} inputs. It must give a Float32Array of ${rows * width}: ${width} for each input, end to end.`,
  );
}

/** Each sample's input gradient under a label: one for all, or one each. */
export function gradientsOf(
  provider: GradientProvider,
  samples: Samples,
  labels: number | Int32Array,
  options?: TaskOptions & { stage?: string },
): Promise<Matrix> {
  async function run({ values, rows, columns }: Matrix, start: number): Promise<Float32Array> {
    const own = typeof labels === 'number' ? new Int32Array(rows).fill(labels) : labels.slice(start, start + rows);
    return checkAnswer('inputGradients', await provider.inputGradients(values, own), rows, columns);
  }
  return inBatches(samples, run, options);
}

/** The model's logits, a row a sample. */
export function logitsOf(
  provider: Classifier,
  samples: Samples,
  options?: TaskOptions & { stage?: string },
): Promise<Matrix> {
  const run = async ({ values, rows }: Matrix): Promise<Float32Array> =>
    checkAnswer('logits', await provider.logits(values), rows, provider.classCount);
  return inBatches(samples, run, options);
}

/** The class that the model gives each sample. */
export async function predict(
  provider: Classifier,
  samples: Samples,
  options?: TaskOptions & { stage?: string },
): Promise<Int32Array> {
  return Int32Array.from(rowsOf(await logitsOf(provider, samples, options)), argMax);
}
