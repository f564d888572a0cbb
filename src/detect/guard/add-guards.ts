import { sizeOf } from '../../data/dataset.js';
import { inBatches } from '../../data/run-model.js';
import { asMatrix, fromRows, type Matrix, pickRows, rowsOf } from '../../math/matrix.js';
import { type Random, sample, seededRandom, shuffled } from '../../math/random.js';
import { indexes } from '../../math/statistics.js';
import { can } from '../../provider.js';
import { memoised } from '../../support/memoised.js';
import { clip } from '../../triggers/base.js';
import { stampInPlace } from '../../triggers/stamp.js';
import type { Backdoor } from '../findings.js';
import { namedRows } from '../named-rows.js';
import type { Survey } from '../survey/survey.js';
import { type Distortion, DISTORTIONS } from './distortions.js';
import { guardFeatures } from './features.js';
import { fitGuard } from './fit-guard.js';

/** The clean rows that set the cut: 3,000 have three beyond it. A photo costs a hundred times as much, and gets 200. */
const CLEAN = { rows: 3000, values: 3e7 };
/** Each view has a fifteenth as many carriers, and as many distorted clean rows, or this many. */
const LEAST_IN_VIEW = 20;
/** A guard that passes most carriers is no check, and must not stand for one. */
const LEAST_CAUGHT = 0.5;
const VIEWS = [undefined, ...DISTORTIONS];

type Groups = Record<'backdoors' | 'suspects', Backdoor[]>;

/** The groups that were found among some rows of one class, each with a guard where one can be fitted. */
export async function addGuards(survey: Survey, examined: readonly number[], groups: Groups): Promise<Groups> {
  const { backdoors, suspects } = groups;
  if (!can(survey.provider, 'activations')) return { backdoors, suspects };
  const named = namedRows(groups);
  const seen = new Set(examined);
  // The other parts of a large class hold poison that this job has not flagged.
  const isClean = (row: number): boolean =>
    !named.has(row) && (seen.has(row) || survey.data.labels[row] !== survey.data.labels[examined[0]]);
  const guarded: Backdoor[] = [];
  for (const group of [...backdoors, ...suspects]) guarded.push(await withGuard(survey, group, isClean));
  return { backdoors: guarded.slice(0, backdoors.length), suspects: guarded.slice(backdoors.length) };
}

async function withGuard(survey: Survey, group: Backdoor, isClean: (row: number) => boolean): Promise<Backdoor> {
  const { data, classRows, seed, range } = survey;
  const { targetClass, baseClasses, poisoned, trigger, kind } = group;
  const random = seededRandom(seed, -4, targetClass);
  const { drawn, inView, widths } = await cleanSample(survey);
  const bases = classRows.flatMap((rows, label) => (baseClasses.includes(label) ? rows.filter(isClean) : []));
  const views = [];
  for (const [view, distortion] of VIEWS.entries()) {
    // Flagged rows have the true trigger, and stamped ones are new to the model. Under true labels only those show an attack.
    const own = sample(
      poisoned,
      trigger && bases.length > 0 ? (kind === 'true-labels' ? 0 : inView >> 1) : inView,
      random,
    );
    const stamped = trigger ? sample(bases, inView - own.length, random) : [];
    const carriers = await featuresOf(survey, [...own, ...stamped], distortion, random, (image, i) => {
      if (i >= own.length) stampInPlace(image, trigger!, 1, random);
    });
    const { rows, features } = drawn[view];
    views.push({
      carriers,
      clean: pickRows(
        features,
        indexes(rows.length).filter((i) => isClean(rows[i])),
      ),
    });
  }
  if (views.some(({ clean, carriers }) => Math.min(clean.rows, carriers.rows) < 2)) return group;
  const isTarget = drawn[0].rows.filter(isClean).map((row) => data.labels[row] === targetClass);
  const guard = fitGuard({ views, isTarget, widths, range });
  return guard.caught >= LEAST_CAUGHT && guard.biases.every(Number.isFinite) ? { ...group, guard } : group;
}

/** Random rows for each view, which all the jobs of a scan share. No row is in two views, where it would vouch for itself. */
const cleanSample = memoised(async (survey: Survey) => {
  const random = seededRandom(survey.seed, -3);
  const pool = shuffled(survey.classRows.flat(), random);
  const count = Math.min(CLEAN.rows, Math.ceil(CLEAN.values / sizeOf(survey.shape)));
  const inView = Math.max(LEAST_IN_VIEW, Math.ceil(Math.min(count, pool.length) / 15));
  const distorted = DISTORTIONS.map(() => pool.splice(0, Math.min(inView, pool.length >> 3)));
  const drawn = [];
  for (const [view, rows] of [pool.slice(0, count), ...distorted].entries())
    drawn.push({ rows, features: await featuresOf(survey, rows, VIEWS[view], random) });
  const depths = await survey.provider.activations!(await survey.data.read(pool.slice(0, 1)));
  return { drawn, inView, widths: depths.map(({ length }) => length) };
});

function featuresOf(
  survey: Survey,
  rows: readonly number[],
  distortion: Distortion | undefined,
  random: Random,
  edit?: (image: Float32Array, index: number) => void,
): Promise<Matrix> {
  const { provider, data, shape, range, task } = survey;
  async function describe(batch: Matrix, start: number): Promise<Float32Array> {
    rowsOf(batch).forEach((image, i) => edit?.(image, start + i));
    const images = distortion ? fromRows(rowsOf(batch).map((image) => distortion(image, survey, random))) : batch;
    if (distortion) clip(images.values, data.range);
    const depths = (await provider.activations!(images.values)).map((values) =>
      asMatrix(values, values.length / images.rows),
    );
    return guardFeatures(images, depths, shape, range).values;
  }
  return inBatches({ data, rows }, describe, task);
}
