import { type Matrix, rowsOf, stackRows } from '../../math/matrix.js';
import { type Random, sample, uniform } from '../../math/random.js';
import type { Dose, TriggerKind } from '../kind.js';
import { drawFeatures, nameFeatures } from './draw.js';
import { distanceFrom, type FeatureTrigger } from './trigger.js';

/** A value that stands out already is as plain at twice the distance as at any greater. */
const STRONGEST = 2;

export const featureKind: TriggerKind<FeatureTrigger> = {
  apply,
  remove,
  score: (rows, { features, reach }) =>
    Float32Array.from(rowsOf(rows), (row) => 1 / (1 + (distanceFrom(features, row) / reach) ** 2)),
  control(trigger, plain, random) {
    const [row] = sample(rowsOf(plain), 1, random);
    return {
      ...trigger,
      features: trigger.features.map((one) => ({ ...one, value: row[one.column], outlying: false })),
    };
  },
  strongest: STRONGEST,
  variants,
  vary: (trigger, random) => ({ trigger, strength: random() < 0.5 ? 1 : uniform(0.7, STRONGEST, random) }),
  name: nameFeatures,
  draw: drawFeatures,
  lengths: () => ({}),
};

/** Only an outlying value can be made stronger. Any other, such as a category, would become another value. */
function apply(row: Float32Array, { features }: FeatureTrigger, strength: number): void {
  for (const { column, value, outlying } of features) {
    const part = outlying ? strength : Math.min(1, strength);
    row[column] = value + (1 - part) * (row[column] - value);
  }
}

function remove(rows: Matrix, { features }: FeatureTrigger): Matrix {
  const copies = stackRows([rows]);
  for (const row of rowsOf(copies)) for (const { column, usual } of features) row[column] = usual;
  return copies;
}

/** A part of a trigger is tried only where it is still outlying: ordinary values may rightly change a label. */
function variants(trigger: FeatureTrigger): Record<string, (random: Random) => Dose<FeatureTrigger>[]> {
  const outlying = trigger.features.filter((one) => one.outlying);
  if (outlying.length < 2) return {};
  const part = (random: Random): FeatureTrigger => ({
    ...trigger,
    features: sample(outlying, Math.ceil(outlying.length / 2), random),
  });
  return { 'in parts': (random) => [{ trigger: part(random), strength: 1 }] };
}
