import { checkFit } from '../../data/check-fit.js';
import { type Dataset, sizeOf, usableRows } from '../../data/dataset.js';
import { gradientsOf } from '../../data/run-model.js';
import { normalise, rowsOf } from '../../math/matrix.js';
import { type GradientProvider, need } from '../../provider.js';
import type { TaskOptions } from '../../support/task.js';
import { checkClass } from './class-pair.js';

/**
 * Each row's input gradient of the loss for `label`, scaled to length 1 (Chan & Ong's Ĝ). A zero gradient stays zero,
 * and so is that of an unreadable row; the later steps skip both.
 *
 * @example const gradients = await unitGradients(provider, subset(data, rowsOfClass(data, 6)), 6);
 */
export async function unitGradients(
  provider: GradientProvider,
  data: Dataset,
  label: number,
  options: TaskOptions = {},
): Promise<Float32Array[]> {
  const rows = usableRows(data);
  need(provider, 'inputGradients', 'unitGradients');
  if (rows.length > 0) checkFit(provider, data, 'unitGradients');
  checkClass(provider.classCount, label, 'label', 'unitGradients');
  const found = await gradientsOfRows(provider, data, rows, label, { ...options, stage: 'Taking gradients' });
  const byRow = new Map(rows.map((row, i) => [row, found[i]]));
  return Array.from({ length: data.length }, (_, row) => byRow.get(row) ?? new Float32Array(sizeOf(data.shape)));
}

/** `unitGradients` for some rows of data that is known to fit. Errors name the rows by their place in the whole set. */
export async function gradientsOfRows(
  provider: GradientProvider,
  data: Dataset,
  rows: readonly number[],
  label: number,
  options: TaskOptions & { stage?: string },
): Promise<Float32Array[]> {
  const gradients = rowsOf(await gradientsOf(provider, { data, rows }, label, options));
  gradients.forEach(normalise);
  return gradients;
}

/** Options under which a job reports as one part of a stage: `start` units of `total` were done before it. */
export function partOfStage(
  options: TaskOptions,
  stage: string,
  start: number,
  total: number,
): TaskOptions & { stage: string } {
  return { ...options, stage, onProgress: ({ done }) => options.onProgress?.({ stage, done: start + done, total }) };
}
