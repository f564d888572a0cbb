// .npy and IDX files hold one array each, so samples and labels are two files side by side.
import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ARRAY_FILE, holdsLabels, stemOf } from '../../data/files/array-names.js';
import { type Bytes, fileBytes, guarded } from './bytes.js';
import { fault, listOf } from '../../support/fault.js';
import { readIdx } from './idx.js';
import { loadNamedArrays, type NamedArray } from './named-arrays.js';
import { readNpy } from './npy.js';
import type { LoadDatasetOptions, Loaded } from './options.js';

/** The samples and labels among a folder's array files. */
export async function loadArrayFiles(
  folder: string,
  names: readonly string[],
  options: LoadDatasetOptions,
): Promise<Loaded> {
  const files: string[] = [];
  const arrays = withoutPackedTwins(names).map((key): NamedArray => {
    const { open } = arrayFile(folder, key);
    return { key, open: () => (files.push(join(folder, key)), open()) };
  });
  return { ...(await loadNamedArrays(folder, arrays, options)), files };
}

/** One file of samples, with the labels beside it: `y_train.npy` for `x_train.npy`. */
export async function loadArrayFile({ name: path }: Bytes, options: LoadDatasetOptions): Promise<Loaded> {
  const [folder, name] = [dirname(path), basename(path)];
  const samples = await arrayFile(folder, name).open();
  if (holdsLabels(name)) throw fault(path, 'is named as a file of labels. Pass the file of samples, or their folder');
  const beside = withoutPackedTwins(
    guarded(folder, () => readdirSync(folder)).filter((other) => ARRAY_FILE.test(other) && other[0] !== '.'),
  );
  const partners = beside.filter((other) => holdsLabels(other) && stemOf(other) === stemOf(name));
  if (partners.length !== 1)
    throw fault(
      path,
      `has ${partners.length ? `several files of labels beside it: ${listOf(partners)}` : 'no file of labels beside it'}. Name the two alike, as x_train.npy and y_train.npy, or train-images-idx3-ubyte and train-labels-idx1-ubyte`,
    );
  const pair = [
    { key: 'x', open: async () => samples },
    { ...arrayFile(folder, partners[0]), key: 'y' },
  ];
  return { ...(await loadNamedArrays(path, pair, options)), files: [path, join(folder, partners[0])] };
}

function arrayFile(folder: string, name: string): NamedArray {
  return { key: name, open: async () => (/\.npy$/i.test(name) ? readNpy : readIdx)(fileBytes(join(folder, name))) };
}

/** torchvision keeps each download beside its unpacked copy. */
function withoutPackedTwins(names: readonly string[]): string[] {
  return names.filter((name) => !(name.endsWith('.gz') && names.includes(name.slice(0, -3))));
}
