// How the model sees an image, for the search that needs no trigger.
import { checkAnswer, inBatches } from '../../data/run-model.js';
import { folded } from '../../math/folded.js';
import { asMatrix, joinColumns, type Matrix, rowOf, rowsOf, sliceRows, zeros } from '../../math/matrix.js';
import { sum } from '../../math/statistics.js';
import { CounterpoisonError } from '../../support/error.js';
import { memoised } from '../../support/memoised.js';
import { description } from './descriptions.js';
import type { Survey } from './survey.js';

/** Values a depth. More could not be weighed from a few thousand images. */
const WIDTH = 128;
const BINS = 16;

/** The depths side by side. Activations are skewed, and their square roots are not. */
export const ACTIVATIONS = description((survey, images) =>
  inBatches(images, async (batch) => joinColumns(await depthsOf(survey, batch)).values, survey.task),
);

/** How many of those values come from the first half of the depths, which cannot have memorised labels. */
export const earlyWidth = memoised(async (survey: Survey) => {
  const depths = await depthsOf(survey, sliceRows(survey.reference.find(({ held }) => held.rows > 0)!.held, 0, 1));
  const early = depths.slice(0, Math.max(2, depths.length >> 1));
  return sum(early.map(({ columns }) => columns));
});

async function depthsOf(survey: Survey, batch: Matrix): Promise<Matrix[]> {
  const answers = await survey.provider.activations!(batch.values.slice());
  if (!Array.isArray(answers) || answers.length === 0)
    throw new CounterpoisonError("The provider's activations must give a list with a Float32Array for each depth.");
  const depths = answers.map((answer) => {
    const values = checkAnswer('activations', answer, batch.rows, Math.ceil(answer?.length / batch.rows) || 1);
    const roots = values.map((value) => Math.sign(value) * Math.sqrt(Math.abs(value)));
    return folded(asMatrix(roots, values.length / batch.rows), WIDTH);
  });
  // A dense network memorises from its first layer on, so plain statistics stand in for its early depths.
  return depths.length > 1 ? depths : [histograms(survey, batch, false), histograms(survey, batch, true), ...depths];
}

/** For each channel, a histogram of its values, or of its steps from one pixel to the next on a scale of square roots. */
function histograms({ shape: [, , channels], range, level }: Survey, images: Matrix, ofSteps: boolean): Matrix {
  const counts = zeros(images.rows, channels * BINS);
  rowsOf(images).forEach((image, row) => {
    const own = rowOf(counts, row);
    for (let i = channels; i < image.length; i++) {
      const bin = ofSteps
        ? Math.sqrt(Math.abs(image[i] - image[i - channels]) / level)
        : (image[i] - range[0]) / level / BINS;
      own[(i % channels) * BINS + Math.max(0, Math.min(BINS - 1, Math.floor(bin)))] += channels / image.length;
    }
  });
  return { ...counts, values: counts.values.map(Math.sqrt) };
}
