import type { LayersModel } from '@tensorflow/tfjs-layers';
import { endless, rampedRate } from '../cure/distillation.js';
import { checkFit } from '../data/check-fit.js';
import { type Dataset, readMatrix, usableRows } from '../data/dataset.js';
import { inBatches } from '../data/run-model.js';
import { pickRows, rowOf, zeros } from '../math/matrix.js';
import { seededRandom } from '../math/random.js';
import { indexes } from '../math/statistics.js';
import { type Awaitable, need, type TrainingBatch } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import { partsOf, type TfjsModel } from './model.js';
import type { Preprocess } from './preprocess.js';
import { headForGraph, headOnBase, stockNetwork } from './stock-network.js';
import { type TfjsProvider, tfjsProvider } from './tfjs-provider.js';

export interface StockModelOptions extends TaskOptions {
  /** A pretrained convolutional network. With it, only a new head is trained, on a frozen copy of its feature layers. */
  base?: TfjsModel | undefined;
  /** Default `unit`. With a `base`, it must be what the base was trained with; the default is then `signed`, MobileNet's. */
  preprocess?: Preprocess | undefined;
  /** Passes over the data. Default: 2, or as many as make 600 steps of 32 rows. */
  epochs?: number | undefined;
}

export interface StockModel {
  /** The caller's to dispose. On a base that is no layers model it is the head alone, and `provider` runs the two. */
  model: LayersModel;
  preprocess: Preprocess;
  /** Wraps the model, with that preprocessing from the data's range. */
  provider: TfjsProvider<LayersModel>;
}

const BATCH_SIZE = 32;
const FEWEST_STEPS = 600;

/**
 * Trains a small network on a data set, so that the set can be scanned before anyone has a model for it.
 *
 * @example
 * const { provider } = await trainStockModel(data);
 * const findings = await scan(provider, data);
 */
export async function trainStockModel(data: Dataset, options: StockModelOptions = {}): Promise<StockModel> {
  const { base, preprocess = base ? 'signed' : 'unit', epochs, seed } = options;
  const rows = usableRows(data);
  const classCount = countClasses(data, rows);
  if (epochs !== undefined && !(epochs > 0 && Number.isFinite(epochs))) refuse(`epochs above 0, got ${epochs}`);
  if (!data.range) refuse('data with a range, such as [0, 255], to scale its values by');
  const stepsIn = (passes: number): number => Math.ceil((passes * rows.length) / BATCH_SIZE);
  const steps = epochs === undefined ? Math.max(FEWEST_STEPS, stepsIn(2)) : stepsIn(epochs);
  const random = seededRandom(seed);
  const nextIndex = endless(indexes(rows.length), random);

  async function* batches(read: (picked: number[]) => Awaitable<Float32Array>): AsyncGenerator<TrainingBatch> {
    for (let step = 0; step < steps; step++) {
      const picked = Array.from({ length: BATCH_SIZE }, nextIndex);
      const targets = zeros(BATCH_SIZE, classCount);
      picked.forEach((index, i) => (rowOf(targets, i)[data.labels[rows[index]]] = 1));
      const learningRate = (base ? 1e-3 : 3e-3) * rampedRate(step, steps);
      yield { inputs: await read(picked), targets: targets.values, learningRate };
      await checkpoint(options, { stage: 'Training', done: step + 1, total: steps });
    }
  }

  const { graph, layers } = base ? partsOf(base) : {};
  const untrained = graph
    ? headForGraph(graph, data.shape, classCount, random)
    : layers
      ? await headOnBase(layers, classCount, random)
      : stockNetwork(data.shape, classCount, random);
  const wrapping = { preprocess, inputRange: data.range, classNames: data.classNames, inputShape: data.shape };
  const wrap = (head: LayersModel): StockModel['provider'] =>
    tfjsProvider(graph ? { base: graph, head, dispose: () => void head.dispose() } : head, wrapping);
  try {
    const start = wrap(untrained);
    checkFit(start, data, 'trainStockModel');
    let read = async (picked: number[]): Promise<Float32Array> => {
      const wanted = picked.map((index) => rows[index]);
      return (await readMatrix(data, wanted)).values;
    };
    if (base) {
      need(start, 'head', 'trainStockModel');
      const embed = async ({ values }: { values: Float32Array }): Promise<Float32Array> =>
        (await start.head.embed(values)).embeddings;
      const embeddings = await inBatches({ data, rows }, embed, { ...options, stage: 'Running the base' });
      read = async (picked) => pickRows(embeddings, picked).values;
    }
    const { model } = await start.fineTune(batches(read), { layers: base ? 'head' : 'all' });
    return { model, preprocess, provider: wrap(model) };
  } finally {
    untrained.dispose();
  }
}

function countClasses({ labels, classNames }: Dataset, rows: readonly number[]): number {
  const present = new Set(rows.map((row) => labels[row]));
  if (present.size < 2) refuse(`rows of at least 2 classes, got ${present.size}`);
  const count = classNames?.length ?? 1 + [...present].reduce((a, b) => Math.max(a, b));
  // Labels that are identifiers would ask for a last layer of millions of outputs.
  if (!classNames && count > 100 * present.size)
    refuse(`labels that count from 0, got ${present.size} different ones that reach ${count - 1}. Number them anew`);
  return count;
}

function refuse(problem: string): never {
  throw new CounterpoisonError(`trainStockModel needs ${problem}.`);
}
