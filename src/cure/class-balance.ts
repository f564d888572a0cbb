// A model may have been trained with class weights, which no file records. Where the classes are of very different
// sizes, training on the labels would undo those weights and cost the rare classes their accuracy. There a cure goes by
// the original model's answers alone.

/** How many times as large as another a class may be, among classes that count as even. */
const MOST_RATIO = 3;
/** More repeats of a tiny class would only be memorised. */
const MOST_REPEATS = 5;

export function isUneven(byClass: readonly number[][]): boolean {
  return repeatsOf(byClass).some((repeats) => repeats > 1);
}

/** All the rows, with those of rare classes repeated, so that enough batches hold them. */
export function evenedRows(byClass: readonly number[][]): number[] {
  return repeatsOf(byClass).flatMap((repeats, label) => Array.from({ length: repeats }, () => byClass[label]).flat());
}

function repeatsOf(byClass: readonly number[][]): number[] {
  const largest = byClass.reduce((most, { length }) => Math.max(most, length), 0);
  return byClass.map(({ length }) => length && Math.min(MOST_REPEATS, Math.ceil(largest / MOST_RATIO / length)));
}
