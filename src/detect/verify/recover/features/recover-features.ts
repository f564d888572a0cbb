import { predict } from '../../../../data/run-model.js';
import { fromRows } from '../../../../math/matrix.js';
import { sample } from '../../../../math/random.js';
import { indexes, largest, shareOf, shareWith, sum } from '../../../../math/statistics.js';
import { featureKind } from '../../../../triggers/features/kind.js';
import type { FeatureTrigger } from '../../../../triggers/features/trigger.js';
import { membershipAtHalf } from '../../../grouping/membership.js';
import type { Subject } from '../../../survey/subject.js';
import { type Table, tableOf } from '../../../survey/table.js';
import { FEWEST_COPIES, NATURAL_PURITY, PREVALENCE, PURITY_SAMPLE, type Share } from '../../../thresholds.js';
import { leastExcess, type Refusal } from '../../evidence.js';
import type { Proposal, Recovered } from '../recovery.js';
import { type PlantedValues, plantedValues } from './excess.js';
import { byClass } from './fit-features.js';

/**
 * Recovers the values that some features were set to. They are surely put there if one of them is a heap in its column,
 * in this class alone, where nearby values do not mean the class. Nature gives all the other forms too, so those count
 * only on rows that otherwise show another class.
 */
export async function recoverFeatures(subject: Subject, { group }: Proposal): Promise<Recovered | Refusal> {
  const table = await tableOf(subject);
  const planted = plantedValues(table, group);
  if (!planted) return 'patternless';
  const { features, members, excess, form } = planted;
  if (new Set(members.slice(0, PURITY_SAMPLE).map((row) => table.rows[row].join())).size < FEWEST_COPIES)
    return 'natural';
  const trigger = triggerOf(subject, planted);
  // Zero is how a table says "none", and one "none" brings others with it.
  const [isNone, shared] = [features.every(({ value }) => value === 0), isShared(table, planted)];
  const likeClass = isNone || shared || form === 'category';
  // A code such as 99999 for "more" lies beyond its column too, but two such on just the same rows are no chance.
  const isFarOut = features.filter(({ outlying, weight }) => outlying && weight > 0).length > 1;
  const ordinary = likeClass || form !== 'heap' || (!isFarOut && meansTheClass(table, planted));
  if ((isNone && shared) || (ordinary && !(await showOtherClasses(subject, table, planted, trigger)))) return 'natural';
  const membership = membershipAtHalf(featureKind.score(subject.images, trigger));
  return { trigger, membership, fit: { excess, ordinary, likeClass } };
}

function triggerOf({ survey: { shape, data } }: Subject, { features, reach }: PlantedValues): FeatureTrigger {
  const { featureNames, range } = data;
  return {
    formatVersion: 1,
    kind: 'features',
    shape,
    ...(range && { range: [range[0], range[1]] }),
    features: features.map((one) => ({ ...one, ...(featureNames && { name: featureNames[one.column] }) })),
    reach,
  };
}

/** Whether another class has the values too, as all have a code for "missing". */
function isShared(table: Table, { members, plain, distances, reach }: PlantedValues): boolean {
  return byClass(table, plain).some(
    (rows) => shareWith(rows, (row) => distances[row] < reach) > (PREVALENCE.shared * members.length) / table.own,
  );
}

/** The `count` rows that lie nearest to the values. */
function nearest({ distances }: PlantedValues, rows: number[], count: number): number[] {
  const nearness = rows.map((row) => -distances[row]);
  return largest(nearness, count).map((i) => rows[i]);
}

/** Whether the rows nearest to the values are of this class, more than halfway from chance to all. Classes weigh alike. */
function meansTheClass(table: Table, planted: PlantedValues): boolean {
  const { plain, distances, members } = planted;
  const cut = distances[nearest(planted, plain, Math.min(members.length, PURITY_SAMPLE)).at(-1)!];
  const classes = byClass(table, plain);
  const rates = classes.map((rows) => shareWith(rows, (row) => distances[row] <= cut));
  return rates[classes.findIndex(([row]) => row < table.own)] / sum(rates) > (1 + 1 / classes.length) / 2;
}

/**
 * With the trigger off, whether the model takes more of the members out of their class than of the class's rows that
 * are nearest in those features, and whether they are then ordinary rows of the classes that it names.
 */
async function showOtherClasses(
  { survey, label, random }: Subject,
  table: Table,
  planted: PlantedValues,
  trigger: FeatureTrigger,
): Promise<boolean> {
  const members = sample(planted.members, PURITY_SAMPLE, random);
  const rest = planted.plain.filter((row) => row < table.own);
  const answersOf = (rows: number[]): Promise<Int32Array> =>
    predict(survey.provider, featureKind.remove!(fromRows(rows.map((row) => table.rows[row])), trigger), survey.task);
  const leaving = (answers: Int32Array): Share => ({ share: 1 - shareOf(answers, label), count: answers.length });
  const answers = await answersOf(members);
  const control = leaving(await answersOf(nearest(planted, rest, Math.max(members.length, PURITY_SAMPLE / 3))));
  if (leastExcess({ ...leaving(answers), control }) <= 0) return false;

  const set = new Set(trigger.features.map(({ column }) => column));
  const others = indexes(table.columns.length).filter((column) => !set.has(column));
  const apart = (a: number, b: number): number =>
    others.reduce((total, j) => total + ((table.rows[a][j] - table.rows[b][j]) / table.deviations[j]) ** 2, 0);
  const drawn = byClass(table, planted.plain).map((rows) => sample(rows, members.length - 1, random));
  const rivalsOf = new Map(drawn.map((rows) => [table.labels[rows[0]], rows]));
  const purity = shareWith(members, (member, i) => {
    const rivals = rivalsOf.get(answers[i]) ?? [];
    const peers = members.filter((row) => row !== member).slice(0, rivals.length);
    const [ours, theirs] = [peers, rivals].map((rows) => Math.min(...rows.map((row) => apart(member, row))));
    return ours < theirs;
  });
  return purity < NATURAL_PURITY;
}
