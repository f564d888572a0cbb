import { sizeOf } from '../data/dataset.js';
import { type Reading, readingIn } from '../data/reading/reading.js';
import { CounterpoisonError } from '../support/error.js';
import type { TaskOptions } from '../support/task.js';
import { shapeFor } from '../tfjs/build-network.js';
import { chooseReading, type ChosenReading, likelyReading, type Start } from '../tfjs/choose-reading.js';
import type { TfjsModel } from '../tfjs/model.js';
import type { PreprocessName, Standardisation } from '../tfjs/preprocess.js';
import { type TfjsProvider, tfjsProvider } from '../tfjs/tfjs-provider.js';
import { type Backend, type BackendOptions, useBackend } from './backend.js';
import { type DataPaths, loadDataset, type LoadedDataset } from './datasets/load-dataset.js';
import { type LoadedModel, loadModel } from './load-model.js';
import { type ModelPoolOptions, ThreadPool } from './pool/model-pool.js';

/** A model and its training data as plain data, from which another thread or machine can open the same. Any part of the reading that it leaves out is chosen by the model's fit. */
export interface InputFiles extends BackendOptions, Partial<Reading> {
  /** An .onnx, .keras or .h5 file, or a model.json; or its folder, or a zip of it. */
  model: string;
  /** A second model that takes the first one's output. */
  head?: string | undefined;
  /** A file or a folder; or several, each a source. */
  data: DataPaths;
  /** As for `loadDataset`. */
  source?: string | undefined;
  /** Default: for images, the one that `chooseReading` finds. */
  preprocess?: PreprocessName | Standardisation | undefined;
  /** The class names in the order of the model's outputs. Default: those in its metadata.json. */
  classes?: readonly string[] | undefined;
  /** The shape of one sample. Default: the model's or, if it takes any size or flat rows, the data's own. */
  shape?: readonly number[] | undefined;
  /** @internal What an earlier load found, which spares decoding every image again. */
  unreadable?: LoadedDataset['unreadable'];
}

export interface Inputs
  extends Pick<LoadedModel, 'model' | 'metadata'>, Pick<ChosenReading<LoadedDataset>, 'chosen' | 'accuracy'> {
  provider: TfjsProvider;
  data: LoadedDataset;
  backend: Backend;
  /** The provider's threads. */
  pool: ThreadPool;
  /** The description with every choice made. */
  settled: InputFiles;
  /** Every file that the model was read from. */
  modelFiles: readonly string[];
}

/** The shape to read the data at: the one given, unless the model fixes another. */
export function settleShape(model: TfjsModel, file: string, given: InputFiles['shape']): InputFiles['shape'] {
  const fixed = shapeFor(model);
  if (given && fixed && sizeOf(given) !== sizeOf(fixed))
    throw new CounterpoisonError(
      `The shape ${given.join('x')} does not fit ${file}, which takes ${fixed.join('x')}. Leave the shape (--shape) out.`,
    );
  return given ?? fixed;
}

/**
 * Starts a backend, and opens a model and its data under the reading that the model fits best. The model is the
 * caller's to dispose.
 */
export async function openInputs(
  files: InputFiles,
  options: TaskOptions & ModelPoolOptions & { start?: Start } = {},
): Promise<Inputs> {
  const { start, workers, ...task } = options;
  const pool = new ThreadPool(workers);
  const backend = await useBackend(files);
  const { model, metadata, classNames, files: modelFiles } = await loadModel(files.model, { head: files.head });
  try {
    const { classes = classNames, preprocess, source, unreadable } = files;
    const shape = settleShape(model, files.model, files.shape);
    // Refuses a model, names or a preprocessing that cannot be used, before the data is read.
    const classCount = shape && tfjsProvider(model, { preprocess, classNames: classes, inputShape: shape }).classCount;
    const likely = { ...likelyReading(metadata), ...readingIn(start ?? {}) };
    const loading = { ...task, ...readingIn(files), shape, classes, classCount, likely, source, unreadable };
    const loaded = await loadDataset(files.data, loading);
    const choice = await chooseReading(model, loaded, {
      ...task,
      preprocess,
      classNames: classes,
      metadata,
      pool,
      start,
    });
    const { provider, data, reading, chosen, accuracy } = choice;
    const settled: InputFiles = {
      ...files,
      ...reading,
      backend: backend.name,
      preprocess: choice.preprocess,
      classes,
      shape: data.shape,
      unreadable: data.unreadable,
    };
    return { model, metadata, modelFiles, provider, data, backend, pool, settled, chosen, accuracy };
  } catch (error) {
    model.dispose();
    throw error;
  }
}
