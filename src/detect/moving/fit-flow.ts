// Recovers a flow from the data alone: the one that blurs plain images where the group is blurred.
import type { Sharpness } from '../../triggers/warp/sharpness.js';
import { addScaled, fromRows, type Matrix, pickRows, rowsOf } from '../../math/matrix.js';
import { type Random, sample } from '../../math/random.js';
import { argMax } from '../../math/statistics.js';
import { checkpoint } from '../../support/task.js';
import type { Survey } from '../scan/search.js';
import { type DescriptionSpace, meanShift } from './description-space.js';
import { flowGradient, flowStepper, warped } from './flow.js';
import type { Host } from './hosts.js';

/** What fitting a flow works with. */
export interface Bench {
  survey: Survey;
  blur: Sharpness;
  space: DescriptionSpace;
  /** The plain images of the space, in its order. */
  hosts: readonly Host[];
  basis: Matrix;
  random: Random;
}

const [STEPS, BATCH] = [40, 24];
/** In pixels a step. The blur repeats with each whole pixel, so steps must stay well under a half. */
const RATE = 0.08;

/** How a flow shifts the mean description of some hosts, given by index. */
export function shiftUnder({ survey, space, hosts }: Bench, chosen: number[], flow: Float32Array): Float32Array {
  const images = warped(
    chosen.map((i) => hosts[i]),
    survey.shape,
    flow,
  );
  return meanShift(space.describeAll(rowsOf(images)), pickRows(space.plain, chosen));
}

/** Moves a flow so that its shift of the chosen hosts' description comes nearer to `wanted`, in whitened terms. */
async function polishFlow(
  bench: Bench,
  chosen: number[],
  wanted: Float32Array,
  start: Float32Array,
): Promise<Float32Array> {
  const { survey, blur, space, hosts, basis, random } = bench;
  const step = flowStepper(basis);
  let flow = start;
  const shift = shiftUnder(bench, sample(chosen, 2 * BATCH, random), flow);
  for (let i = 0; i < STEPS; i++) {
    // The error comes from earlier batches: taken from this one, its noise would pull the flow towards 0.
    const error = space.discriminant(shift.map((value, k) => value - wanted[k]));
    const batch = sample(chosen, BATCH, random);
    const some = batch.map((k) => hosts[k]);
    const gradients = fromRows(rowsOf(warped(some, survey.shape, flow)).map((image) => blur.gradient(image, error)));
    flow = step(flow, flowGradient(some, gradients, survey.shape, flow), RATE * (1 - (0.8 * i) / STEPS));
    addScaled(shift, shift, -0.6);
    addScaled(shift, shiftUnder(bench, batch, flow), 0.6);
    await checkpoint(survey.task);
  }
  return flow;
}

/** The flow that best explains a shift, from the better of some starts. */
export async function fitFlow(
  bench: Bench,
  chosen: number[],
  wanted: Float32Array,
  starts: Float32Array[],
): Promise<Float32Array> {
  const judges = sample(chosen, 400, bench.random);
  const agreementOf = (flow: Float32Array): number => bench.space.agreement(shiftUnder(bench, judges, flow), wanted);
  const rivals: Float32Array[] = [];
  for (const start of starts) rivals.push(await polishFlow(bench, chosen, wanted, start));
  return polishFlow(bench, chosen, wanted, rivals[argMax(rivals.map(agreementOf))]);
}
