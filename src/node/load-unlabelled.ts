// New images to screen. They need no labels, and no split is passed over.
import { basename, dirname } from 'node:path';
import { byCodePoint } from '../data/class-names.js';
import { type Dataset, sizeOf } from '../data/dataset.js';
import { ARRAY_FILE, holdsLabels, holdsSamples, isAboutData } from '../data/files/array-names.js';
import { LITTER } from '../data/files/class-folders.js';
import { beginsAsImage, IMAGE_EXTENSION } from '../data/files/image-kinds.js';
import { surveyFolder } from '../data/files/list-image-folder.js';
import { numberIn } from '../data/files/number-in.js';
import { asSplitName } from '../data/files/splits.js';
import { matchColumns } from '../data/match-columns.js';
import type { Samples } from '../data/reading/raster-samples.js';
import { type Reading, readingIn } from '../data/reading/reading.js';
import { checkPixels, readAs } from '../data/reading/reread.js';
import { firstNonFinite } from '../data/run-model.js';
import { fromRows } from '../math/matrix.js';
import { fault, listOf, quote } from '../support/fault.js';
import type { TaskOptions } from '../support/task.js';
import { beginsAsZip } from '../support/zip.js';
import { arraySamples } from './datasets/array-samples.js';
import { type Bytes, fileBytes } from './datasets/bytes.js';
import { columnsOf, seriesOf } from './datasets/csv-columns.js';
import { openCsv } from './datasets/csv-records.js';
import { findHead, rowOf, type Table } from './datasets/csv-table.js';
import { CSV_FILE } from './datasets/csv.js';
import { type FileTree, folderTree, isFolder, zipTree } from './datasets/file-tree.js';
import { FORMATS, loadFile } from './datasets/formats.js';
import { readIdx } from './datasets/idx.js';
import { loadImages, openingOf } from './datasets/image-files.js';
import { JSONL_FILE } from './datasets/jsonl.js';
import { readNpy } from './datasets/npy.js';
import type { LoadDatasetOptions } from './datasets/options.js';
import { checkUnpackedSize } from './datasets/unpack.js';
import { zipMembers } from './datasets/zip.js';

/** Samples whose `doubts` name what lies with them and was not read. */
type Unlabelled = Samples & Pick<Dataset, 'sampleNames'>;

/**
 * Opens an image, a folder or a zip of images at any depth, an array, or any file that `loadDataset` reads, as a training
 * set of this shape was read. Every label is 0.
 */
export async function loadUnlabelled(
  path: string,
  { shape, featureNames }: Pick<Dataset, 'shape' | 'featureNames'>,
  { scale, bitDepth, ...rest }: Partial<Reading>,
  task: TaskOptions = {},
): Promise<Dataset> {
  const reading = readingIn({ ...rest, classOrder: undefined });
  const stored = reading.transpose ? [shape[1], shape[0], ...shape.slice(2)] : shape;
  // How the numbers are stored may differ from file to file.
  const samples = await samplesAt(
    path,
    { ...task, ...reading, shape: stored, likely: { scale, bitDepth } },
    featureNames,
  );
  const data = readAs({ ...samples, labels: new Int32Array(samples.length), classNames: undefined }, reading);
  checkPixels(data);
  return data;
}

async function samplesAt(
  path: string,
  options: LoadDatasetOptions,
  featureNames?: readonly string[],
): Promise<Unlabelled> {
  if (isFolder(path)) return samplesIn(folderTree(path), options);
  const [file, name] = [fileBytes(path), basename(path)];
  const opening = openingOf(file);
  if (beginsAsZip(opening)) return samplesIn(zipTree(path, await zipMembers(file)), options);
  if (ARRAY_FILE.test(name) || IMAGE_EXTENSION.test(name) || beginsAsImage(opening))
    return samplesIn({ ...folderTree(dirname(path)), name: path, list: () => [name] }, options);
  const values = CSV_FILE.test(name) && (await valuesIn(file, options, featureNames));
  if (values) return values;
  const data = await loadFile(path, options);
  const isPart = data.splitName !== asSplitName(name);
  const rest = `Only the rows of the split ${data.splitName} were read. Pass any others by themselves.`;
  return { ...data, doubts: [...(data.doubts ?? []), ...(isPart ? [rest] : [])] };
}

/** The columns that hold a sample's values, in the order in which training read them. Nothing if they are too many or few. */
function valueColumns(table: Table, size: number, featureNames?: readonly string[]): number[] | undefined {
  const { header, name } = table;
  if (header && featureNames) return matchColumns(featureNames, header, name);
  const { free } = columnsOf(table);
  return [header && seriesOf(header, free), free].find((columns) => columns?.length === size);
}

/** A table with a sample's values in each row, and perhaps a label or a name. */
async function valuesIn(
  file: Bytes,
  options: LoadDatasetOptions,
  featureNames?: readonly string[],
): Promise<Unlabelled | undefined> {
  const table = await findHead(await openCsv(file));
  const columns = valueColumns(table, sizeOf(options.shape!), featureNames);
  if (!columns) return undefined;
  const samples: Float32Array[] = [];
  for await (const record of table.records()) {
    const cells = rowOf(table, record);
    const sample = Float32Array.from(columns, (column) => numberIn(cells[column]));
    const bad = firstNonFinite(sample);
    if (bad >= 0)
      throw fault(
        file.name,
        `has ${quote(cells[columns[bad]])} in line ${record.line}, where a number should be. Mend or drop that line`,
      );
    checkUnpackedSize(file.name, samples.push(sample) * sample.byteLength);
  }
  const type = samples.every((sample) => sample.every((value) => value === (value & 255))) ? 'u1' : 'f4';
  const read = (rows: readonly number[]): Float32Array => fromRows(rows.map((row) => samples[row])).values;
  return arraySamples({ name: file.name, shape: [samples.length, columns.length], type, read }, options);
}

async function samplesIn(tree: FileTree, options: LoadDatasetOptions): Promise<Unlabelled> {
  const opening = async (path: string): Promise<Uint8Array> => openingOf(await tree.open(path));
  const { paths, images, unsure } = await surveyFolder({ name: tree.name, paths: tree.list(), opening });
  // An image under another extension is still one that a model may be shown.
  const names = [...images, ...unsure].sort(byCodePoint);
  const files = paths.filter(
    (path) => !LITTER.test(path) && FORMATS.some((format) => format.names.test(basename(path))),
  );
  const arrays = files.filter(
    (path) => ARRAY_FILE.test(path) && !holdsLabels(basename(path)) && !isAboutData(basename(path)),
  );
  const named = arrays.filter((path) => holdsSamples(basename(path)));
  // Beside images, a table lists those.
  const others = files.filter(
    (path) => !ARRAY_FILE.test(path) && !(names.length > 0 && (CSV_FILE.test(path) || JSONL_FILE.test(path))),
  );
  const unread = (left: string[]): string[] =>
    left.length > 0 ? [`${listOf(left, 3)} in ${tree.name} may hold more. Pass each by itself.`] : [];
  if (names.length > 0) {
    const samples = await loadImages({ source: tree.name, names, open: (row) => tree.open(names[row]) }, options);
    return { ...samples, sampleNames: names, doubts: [...(samples.doubts ?? []), ...unread([...named, ...others])] };
  }
  const stored = [];
  for (const path of named.length > 0 ? named : arrays) {
    const array = await (/\.npy$/i.test(path) ? readNpy : readIdx)(await tree.open(path));
    if (!('texts' in array) && array.shape.slice(1).some((side) => side > 1)) stored.push({ path, array });
  }
  if (stored.length !== 1)
    throw fault(
      tree.name,
      stored.length + others.length > 0
        ? `holds ${listOf([...stored.map(({ path }) => path), ...others])}. Pass one file, with one array of images`
        : 'holds no images. Pass an image, a folder or a zip of images, or an array',
    );
  const samples = await arraySamples(stored[0].array, options);
  return { ...samples, doubts: [...(samples.doubts ?? []), ...unread(others)] };
}
