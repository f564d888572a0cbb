// Ways to describe an image by a few hundred values, for the classifiers and probes that the scan fits itself.
import { isPhoto, isTable } from '../../data/dataset.js';
import { embeddingCache } from '../../data/embedding-cache.js';
import { inBatches } from '../../data/run-model.js';
import {
  columnMoments,
  fromRows,
  joinColumns,
  type Matrix,
  pickRows,
  rowsOf,
  sliceRows,
  stackRows,
} from '../../math/matrix.js';
import { folded } from '../../math/folded.js';
import { indexes, sum } from '../../math/statistics.js';
import { whitening } from '../../math/whitening.js';
import { can } from '../../provider.js';
import { memoised } from '../../support/memoised.js';
import { Photo } from '../../triggers/patch/photo.js';
import { gist } from './gist.js';
import { eachSample } from './reference.js';
import { standardiser } from './standardiser.js';
import type { Subject } from './subject.js';
import type { Survey } from './survey.js';

/** A description, with each value standardised over the reference images. */
export interface Description {
  ofImages(survey: Survey, images: Matrix): Promise<Matrix>;
  /** A matrix for each class. */
  ofReference(survey: Survey): Promise<Matrix[]>;
  ofSubject(subject: Subject): Promise<Matrix>;
  /** The first reference images of each class, whitened together, and that whitening. */
  whitened(survey: Survey): Promise<{ pools: Matrix[]; count: number; whiten(rows: Matrix): Matrix }>;
}

/** How many images a classifier is fitted to: about five for each value of a description. */
const EXAMPLES = 1500;
/** How many images are described between two reports of progress. */
const STEP = 64;

export function description(describe: (survey: Survey, images: Matrix) => Promise<Matrix> | Matrix): Description {
  const fitted = memoised(async (survey: Survey) => {
    const pools = await eachSample(survey.reference, (images) => describe(survey, images), survey.task);
    const { mean, deviation } = columnMoments(stackRows(pools.filter(({ rows }) => rows > 0)));
    // A value that hardly ever varies would otherwise outweigh all others where it does.
    const floor = 0.02 * Math.max(...deviation) || 1;
    const standardise = (rows: Matrix): Matrix => {
      for (const row of rowsOf(rows))
        for (let i = 0; i < row.length; i++) row[i] = (row[i] - mean[i]) / (deviation[i] + floor);
      return { ...rows, columns: mean.length };
    };
    return { standardise, pools: pools.map(standardise) };
  });
  const ofImages = async (survey: Survey, images: Matrix): Promise<Matrix> =>
    (await fitted(survey)).standardise(await describe(survey, images));
  const ofReference = async (survey: Survey): Promise<Matrix[]> => (await fitted(survey)).pools;
  return {
    ofImages,
    ofReference,
    whitened: whitenedFrom(ofReference),
    // A small class lies in the reference whole, and is not described twice.
    ofSubject: memoised(async ({ survey, label, rows, images, onPass }: Subject) => {
      const known = rowsOf((await fitted(survey)).pools[label]);
      const byRow = new Map(survey.reference[label].rows.map((row, i) => [row, known[i]]));
      const missing = indexes(rows.length).filter((i) => !byRow.has(rows[i]));
      for (let start = 0; start < missing.length; start += STEP) {
        const some = missing.slice(start, start + STEP);
        rowsOf(await ofImages(survey, pickRows(images, some))).forEach((row, k) => byRow.set(rows[some[k]], row));
        onPass?.((start + some.length) / missing.length);
      }
      return fromRows(rows.map((row) => byRow.get(row)!));
    }),
  };
}

function whitenedFrom(ofReference: Description['ofReference']): Description['whitened'] {
  return memoised(async (survey: Survey) => {
    const all = await ofReference(survey);
    const first = all.map((pool) => sliceRows(pool, 0, Math.ceil(EXAMPLES / all.length)));
    const { whiten } = whitening(stackRows(first), 0.05, 1);
    return { pools: first.map(whiten), count: sum(first.map(({ rows }) => rows)), whiten };
  });
}

/** Two descriptions side by side. */
export function both(a: Description, b: Description): Description {
  async function ofReference(survey: Survey): Promise<Matrix[]> {
    const second = await b.ofReference(survey);
    return (await a.ofReference(survey)).map((pool, label) => joinColumns([pool, second[label]]));
  }
  return {
    ofImages: async (survey, images) =>
      joinColumns([await a.ofImages(survey, images), await b.ofImages(survey, images)]),
    ofReference,
    ofSubject: async (subject) => joinColumns([await a.ofSubject(subject), await b.ofSubject(subject)]),
    whitened: whitenedFrom(ofReference),
  };
}

const standardiserOf = memoised(({ reference }: Survey) => standardiser(reference.map(({ held }) => held)));

/** What an image shows, with no colour and no fine texture. Of a table's row, all its features. */
export const GIST = description((survey, images) =>
  isTable(survey.shape) ? standardiserOf(survey)(images) : gist(survey, images),
);

/** The gist of the bold edges alone. Without those under 0.3 of the strongest, noise on a blank ground is gone. */
export const OUTLINES = description((survey, images) => gist(survey, images, 0.3));

/** What an image shows, as well as it can be told without the labels that the model has learnt. */
export const CONTENT = description(async (survey, images) => {
  const { provider, shape, task } = survey;
  if (isTable(shape)) return standardiserOf(survey)(images);
  if (isPhoto(shape) && can(provider, 'head'))
    return folded(await inBatches(images, (await embeddingCache(provider)).embeddings, task), 320);
  const photo = new Photo(shape, survey.range);
  const colours = rowsOf(images).map((image) => photo.load(image).shrink(4, 4));
  return joinColumns([gist(survey, images), fromRows(colours)]);
});

/**
 * What a group's labels are judged by while its trigger is unknown. A gist hardly tells one kind of flower from another,
 * while a pretrained base does, has not learnt these labels, and is little moved by a style.
 */
export const judgeOf = ({ shape, provider }: Survey): Description =>
  isPhoto(shape) && can(provider, 'head') ? CONTENT : GIST;
