import { checkFit } from '../../data/check-fit.js';
import {
  className,
  type Dataset,
  type ImageShape,
  isPhoto,
  isTable,
  type Range,
  rowsByClass,
  scannedShape,
} from '../../data/dataset.js';
import { withEmbeddingCache } from '../../data/embedding-cache.js';
import { rangeOf } from '../../data/picture.js';
import { predict } from '../../data/run-model.js';
import type { Matrix } from '../../math/matrix.js';
import { type Classifier, type Provider, need, providerWith } from '../../provider.js';
import type { Memo } from '../../support/memoised.js';
import type { TaskOptions } from '../../support/task.js';
import { coarseClassifier } from './coarse-classifier.js';
import { type ClassSample, drawReference, firstImages } from './reference.js';

/** Enough to know a class's accuracy to about 5 points. */
const ANSWERED = 100;
/** A photo costs the model a hundred times as much. A share of 24 has a standard error of at most 10 points. */
const TRIED_PHOTOS = 24;

/** What a scan knows before it looks at any one class. It follows from the model, the data and the seed alone. */
export interface Survey extends Memo {
  /** The model, as the scan's own searches may use it; and with all its capabilities, for the caller's detectors. */
  provider: Classifier;
  fullProvider: Classifier;
  data: Dataset;
  shape: ImageShape;
  /** The data's range or, where it states none, that of the reference images. */
  range: Range;
  /** A 255th of the range: one grey level. */
  level: number;
  /** Each class's readable rows. */
  classRows: number[][];
  reference: ClassSample[];
  /**
   * A linear classifier on coarse images, which knows how the classes look and is blind to fine patterns. It gives a
   * log-likelihood for each class, a row an image.
   */
  coarseScores(images: Matrix): Matrix;
  /** The model's classes for the first reference images of a class, up to 100. They are computed once, when asked for. */
  answers(label: number): Promise<Int32Array>;
  /** How many images an experiment gives the model. */
  trialSize: number;
  name(label: number): string;
  /** What to call them in a sentence. */
  samples: 'images' | 'rows';
  seed: number;
  /** Carries the abort signal, for `checkpoint` and `inBatches`. */
  task: TaskOptions;
}

/** Checks the inputs, and draws the sample of each class that the searches compare with. */
export async function makeSurvey(
  provider: Provider,
  data: Dataset,
  options: TaskOptions = {},
  caller = 'scan',
): Promise<Survey> {
  const { seed = 0, signal } = options;
  checkFit(provider, data, caller);
  const shape = scannedShape(data.shape);
  need(provider, 'logits', caller);
  const classRows = rowsByClass(data, provider.classCount);
  const reference = await drawReference(data, classRows, { seed, signal });
  const pools = reference.map(({ held }) => held);
  const [low, high] = data.range ?? rangeOf(pools.flatMap(({ rows, values }) => (rows > 0 ? rangeOf(values) : [])));
  const range: Range = [low, high > low ? high : low + 1];
  const model = isPhoto(shape) ? await withEmbeddingCache(provider) : provider;
  const known: Promise<Int32Array>[] = [];
  return {
    // What activations show is weighed against what a picture shows, and a table has none.
    provider: isTable(shape) ? providerWith(model, { activations: undefined }) : model,
    fullProvider: model,
    data,
    shape,
    range,
    level: (range[1] - range[0]) / 255,
    classRows,
    reference,
    coarseScores: await coarseClassifier(reference, shape, { signal }),
    answers: (label) =>
      (known[label] ??= firstImages(reference[label], ANSWERED).then((images) => predict(model, images, { signal }))),
    trialSize: isPhoto(shape) ? TRIED_PHOTOS : ANSWERED,
    name: (label) => className(data.classNames ?? provider.classNames, label),
    samples: isTable(shape) ? 'rows' : 'images',
    seed,
    task: { signal },
    memo: new Map(),
  };
}
