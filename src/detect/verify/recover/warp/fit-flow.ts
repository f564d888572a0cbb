// Recovers a flow from the data alone: the one that blurs plain images where the group is blurred.
import { addScaled, fromRows, type Matrix, rowsOf } from '../../../../math/matrix.js';
import { sample } from '../../../../math/random.js';
import { argMax } from '../../../../math/statistics.js';
import { flowBasis } from '../../../../triggers/warp/flow.js';
import type { Subject } from '../../../survey/subject.js';
import { blurOf } from './blur.js';
import { flowGradient, flowStepper, warped } from './flow-gradient.js';

const [STEPS, BATCH] = [40, 24];
/** In pixels a step. The blur repeats with each whole pixel, so steps must stay well under a half. */
const RATE = 0.08;

/** The flow that best explains a shift of the description of images like `plain`, from the better of some starts. */
export function fitFlow(subject: Subject, plain: Matrix, wanted: Float32Array, starts: Float32Array[]): Float32Array {
  const { survey, random } = subject;
  const [blur, basis, pool] = [blurOf(subject), flowBasis(survey.shape), rowsOf(plain)];
  const some = (count: number): Matrix => fromRows(sample(pool, count, random));
  function polish(start: Float32Array): Float32Array {
    const [step, shift] = [flowStepper(basis), blur.shiftUnder(some(2 * BATCH), start)];
    let flow = start;
    for (let i = 0; i < STEPS; i++) {
      // The error comes from earlier batches: taken from this one, its noise would pull the flow towards 0.
      const error = blur.discriminant(shift.map((value, k) => value - wanted[k]));
      const batch = some(BATCH);
      const gradients = fromRows(rowsOf(warped(batch, survey.shape, flow)).map((image) => blur.gradient(image, error)));
      flow = step(flow, flowGradient(batch, gradients, survey.shape, flow), RATE * (1 - (0.8 * i) / STEPS));
      addScaled(shift, shift, -0.6);
      addScaled(shift, blur.shiftUnder(batch, flow), 0.6);
    }
    return flow;
  }
  const [rivals, judges] = [starts.map(polish), some(400)];
  return polish(rivals[argMax(rivals.map((flow) => blur.agreement(blur.shiftUnder(judges, flow), wanted)))]);
}
