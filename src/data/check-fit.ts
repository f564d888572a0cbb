import type { Provider } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { type Dataset, usableRows } from './dataset.js';

/** Throws unless the data has rows, and its shape, range and labels are ones that the provider takes. */
export function checkFit(
  provider: Pick<Provider, 'classCount' | 'inputShape' | 'inputRange'>,
  data: Dataset,
  caller: string,
): void {
  const { classCount, inputShape, inputRange } = provider;
  const refuse = (problem: string): never => {
    throw new CounterpoisonError(`${caller}: ${problem}`);
  };
  if (!Number.isInteger(classCount) || classCount < 2)
    refuse(`the model must have at least 2 classes, got ${classCount}.`);
  if (data.labels.length !== data.length)
    refuse(`the data has ${data.length} rows but ${data.labels.length} labels. Give one label a row.`);
  const { sources } = data;
  if (sources && (sources.length !== data.length || Array.from(sources).some((name) => typeof name !== 'string')))
    refuse(`the data's sources must be a name for each of its ${data.length} rows. Give that, or leave them out.`);
  const rows = usableRows(data);
  if (rows.length === 0) refuse('the data has no readable rows. Pass the set that the model was trained on.');
  // Sides of 1 don't change the order of the values: [28, 28] fits [28, 28, 1].
  const sides = (shape: readonly number[]): string => shape.filter((side) => side !== 1).join();
  if (inputShape && sides(inputShape) !== sides(data.shape))
    refuse(
      `the model takes samples of shape [${inputShape.join(', ')}], but the data's have shape [${data.shape.join(', ')}]. Pass the set that the model was trained on, at that shape.`,
    );
  if (inputRange && data.range && inputRange.join() !== data.range.join())
    refuse(
      `the provider takes values from ${inputRange.join(' to ')}, but the data's run from ${data.range.join(' to ')}. Set the provider's inputRange to [${data.range.join(', ')}].`,
    );
  for (const row of rows) {
    const label = data.labels[row];
    if (!Number.isInteger(label) || label < 0 || label >= classCount)
      refuse(
        `row ${row}${data.sampleNames ? ` (${data.sampleNames[row]})` : ''} has the label ${label}, but the model's classes are 0 to ${classCount - 1}. Number the labels as the model's outputs.`,
      );
  }
}
