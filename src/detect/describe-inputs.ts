import { className, type Dataset, isTable, type Range, scannedShape, usableRows } from '../data/dataset.js';
import { fingerprintData, fingerprintModel } from '../data/fingerprint.js';
import { extentOf } from '../math/extent.js';
import type { Provider } from '../provider.js';
import { listOf } from '../support/fault.js';
import type { TaskOptions } from '../support/task.js';
import { VERSION } from '../support/version.js';
import type { Findings, Note } from './findings.js';

/** The fewest rows on which any search can find a trigger. */
const FEWEST_CARRIERS = 6;
const MOST_NAMED = 5;
const SEEN_ROWS = 64;

/** The fields of the findings that say what was scanned, which every method fills alike. */
export async function describeInputs(
  provider: Provider,
  data: Dataset,
  options: TaskOptions = {},
): Promise<Pick<Findings, 'data' | 'fingerprints' | 'version'>> {
  await provider.checkData?.(data, options);
  const classNames = data.classNames ?? provider.classNames;
  const fingerprints = { ...(await fingerprintModel(provider)), data: await fingerprintData(data, options) };
  // The extent of a table is that of its widest column, and says nothing of a new row's units.
  const valuesSeen = !data.range && !isTable(scannedShape(data.shape)) && (await extentOfSample(data));
  return {
    data: {
      length: data.length,
      shape: [...data.shape],
      ...(data.range && { range: [data.range[0], data.range[1]] }),
      ...(valuesSeen && { valuesSeen }),
      ...(classNames && { classNames: [...classNames] }),
      ...(data.featureNames && { featureNames: [...data.featureNames] }),
      ...(data.passedOver?.length && { passedOver: data.passedOver.length }),
    },
    fingerprints,
    version: VERSION,
  };
}

async function extentOfSample(data: Dataset): Promise<Range | undefined> {
  const rows = usableRows(data);
  const step = Math.ceil(rows.length / SEEN_ROWS);
  const [least, most] = extentOf(await data.read(rows.filter((_, i) => i % step === 0)));
  // Adding 0 turns −0, which JSON would not keep, into 0.
  return least < most ? [least + 0, most + 0] : undefined;
}

/** What is worth knowing of the data itself: the rows that could not be read, and the files that have no row. */
export function dataNotes(data: Dataset): Note[] {
  const { unreadable = [], passedOver = [], labels } = data;
  const rows = unreadable.map(({ row }) => row);
  const notes: Note[] = [];
  if (rows.length > 0)
    notes.push({
      kind: 'unreadable',
      message: `${rows.length} of the images could not be read and were left out: ${namesOf(data, rows).join(', ')}.`,
      classes: [...new Set(rows.map((row) => labels[row]))].sort((a, b) => a - b),
      rows,
    });
  if (passedOver.length > 0)
    notes.push({
      kind: 'other',
      message: `${passedOver.length === 1 ? '1 file was' : `${passedOver.length} files were`} passed over: ${listOf(passedOver, MOST_NAMED)}.`,
      classes: [],
      rows: [],
    });
  return notes;
}

/** Why the data may not be all that the model was trained on: the loader's doubts, and one for each class with unread rows. */
export function dataDoubts(data: Dataset, classNames?: readonly string[]): string[] {
  const { unreadable = [], doubts = [], labels } = data;
  const classes = [...new Set(unreadable.map(({ row }) => labels[row]))];
  const unread = classes.flatMap((label) => {
    const all = unreadable.filter(({ row }) => labels[row] === label);
    // Many files that are no images may have been images when the model was trained.
    const rows = all.filter(({ noImage }) => !noImage || all.length >= FEWEST_CARRIERS).map(({ row }) => row);
    if (rows.length === 0) return [];
    const [images, them] = rows.length === 1 ? ['1 image', 'it'] : [`${rows.length} images`, 'them'];
    return `${images} of ${className(classNames, label)} could not be read, and may hold poison: ${listOf(namesOf(data, rows), MOST_NAMED)}. Convert ${them} to PNG or JPEG, or remove ${them} if the model was not trained on ${them}.`;
  });
  return [...doubts, ...unread];
}

function namesOf({ sampleNames }: Dataset, rows: readonly number[]): string[] {
  return rows.map((row) => sampleNames?.[row] ?? `row ${row}`);
}
