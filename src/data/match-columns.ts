import { fault, listOf } from '../support/fault.js';
import { classOf } from './class-names.js';

/** Stands for a column that is spoken for. No header holds it. */
const TAKEN = '\0';

/** Where each of the training set's features stands among the `columns` of another table, which messages call `table`. */
export function matchColumns(featureNames: readonly string[], columns: readonly string[], table: string): number[] {
  const left = [...columns];
  // A name may recur, so each column is taken once.
  const places = featureNames.map((name) => {
    const place = classOf(name, left);
    if (place >= 0) left[place] = TAKEN;
    return place;
  });
  const missing = featureNames.filter((_, i) => places[i] < 0);
  if (missing.length > 0)
    throw fault(table, `has no column ${listOf(missing, 5)}. Name its columns as the training set's are named`);
  return places;
}
