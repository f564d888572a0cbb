// The cheap first step of any search for a warp: does one too slight to see give other images this label?
import { gradientsOf, predict } from '../../../../data/run-model.js';
import { fromRows, type Matrix, normalise, pickRows, rowsOf, stackRows } from '../../../../math/matrix.js';
import { sample } from '../../../../math/random.js';
import { argMax, largest, runnerUp, shareOf } from '../../../../math/statistics.js';
import { can } from '../../../../provider.js';
import { flowBasis, flowSize, randomFlow, resized } from '../../../../triggers/warp/flow.js';
import { isHeld } from '../../../survey/reference.js';
import { labelDoubts, type Subject } from '../../../survey/subject.js';
import { cleanImagesFor } from '../../experiments.js';
import { flowGradient, flowStepper, warped } from './flow-gradient.js';

/** Resampling blurs most at half a pixel, while the picture stays as it was. Larger flows fool clean models too. */
const SIZE = 0.5;
/**
 * Each stage's steps and batch, and the share that must then flip: of all other classes, or of the likeliest base class,
 * which is a look-alike where there is no poison. Most classes pay for the first stage alone.
 */
const STAGES = [
  { steps: 12, batch: 8, ofAll: 0.15, ofBase: 0.3 },
  { steps: 20, batch: 16, ofAll: 0.35, ofBase: 0.6 },
];

/** A flow of half a pixel that flips many images to a class, if one is found. */
export async function flippingFlow(subject: Subject): Promise<Float32Array | undefined> {
  const { survey, label, images, others, random } = subject;
  const { shape, provider, task } = survey;
  if (!can(provider, 'inputGradients')) return undefined;
  const classes = await cleanImagesFor(subject);
  const looks = rowsOf(survey.coarseScores(pickRows(images, largest(labelDoubts(subject), 50)))).map((row) =>
    runnerUp(row, label),
  );
  const held = classes.filter((one) => isHeld(survey.reference[one.label]));
  const ofAll = (await Promise.all(held.map((one) => one.read()))).flatMap(rowsOf);
  const ofBase = rowsOf(await classes[argMax(others.map((other) => shareOf(looks, other)))].read());
  const some = (pool: Float32Array[], count: number): Matrix => fromRows(sample(pool, count, random), images.columns);
  const basis = flowBasis(shape);
  const step = flowStepper(basis);
  let flow = randomFlow(basis, SIZE, random);
  const flips = async (batch: Matrix): Promise<number> =>
    shareOf(await predict(provider, warped(batch, shape, flow), task), label);
  for (const stage of STAGES) {
    for (let i = 0; i < stage.steps; i++) {
      const batch = stackRows([ofAll, ofBase].map((pool) => some(pool, stage.batch / 2)));
      const gradients = await gradientsOf(provider, warped(batch, shape, flow), label, task);
      rowsOf(gradients).forEach(normalise);
      flow = step(flow, flowGradient(batch, gradients, shape, flow), 0.2 * (1 - (0.7 * i) / stage.steps));
      if (flowSize(flow) > SIZE) flow = resized(flow, SIZE);
    }
    if (
      (await flips(some(ofAll, 5 * stage.batch))) < stage.ofAll &&
      (await flips(some(ofBase, 4 * stage.batch))) < stage.ofBase
    )
      return undefined;
  }
  return flow;
}
