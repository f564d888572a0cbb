import { toHeatMap } from '../../data/picture.js';
import { quote } from '../../support/fault.js';
import type { Drawing } from '../kind.js';
import type { FeatureTrigger, TriggerFeature } from './trigger.js';

const MOST_NAMED = 3;

const nameOf = ({ name, column }: TriggerFeature): string => name ?? `feature ${column}`;

export function nameFeatures({ features }: FeatureTrigger): string {
  if (features.length > MOST_NAMED) return `setting ${features.length} features`;
  const settings = features.map((one) => `${one.name === undefined ? nameOf(one) : quote(one.name)} to ${one.value}`);
  return `setting ${settings.join(' and ')}`;
}

/** The features and their values; as a picture, a cell for each feature of a row, lit where the trigger sets it. */
export function drawFeatures({ features, shape: [, , size] }: FeatureTrigger): Drawing {
  const width = Math.ceil(Math.sqrt(size));
  const height = Math.ceil(size / width);
  const cells = new Float32Array(height * width);
  for (const { column, value, usual } of features) cells[column] = value < usual ? 0.5 : 1;
  return {
    picture: toHeatMap(cells, [height, width, 1], [0, 1]),
    caption: `The trigger sets ${features.length} of a row's ${size} features.`,
    settings: features.map((one) => ({ name: nameOf(one), value: one.value, usual: one.usual })),
  };
}
