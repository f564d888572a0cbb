import { basename, join } from 'node:path';
import { ARRAY_FILE } from '../../data/files/array-names.js';
import { IMAGE_EXTENSION, LFS_POINTER } from '../../data/files/image-kinds.js';
import { asSplitName, pickSplit } from '../../data/files/splits.js';
import { fault, listOf } from '../../support/fault.js';
import { loadArrayFile, loadArrayFiles } from './array-files.js';
import { type Bytes, fileBytes } from './bytes.js';
import { CIFAR_FILE, loadCifar, loadCifarFolder } from './cifar.js';
import { CSV_FILE, haveSameColumns, loadCsv } from './csv.js';
import { openingOf } from './image-files.js';
import { JSONL_FILE, loadJsonl } from './jsonl.js';
import { loadZip } from './load-zip.js';
import { NPY_MAGIC, readNpy } from './npy.js';
import type { LoadDatasetOptions, Loaded } from './options.js';
import { loadParquet, loadShards } from './parquet.js';

export interface Format {
  /** The names of its files, among those of a folder. */
  names: RegExp;
  /** Further names that a file may have when it is passed by itself. */
  alone?: RegExp;
  /** How its files begin. That counts for more than their names. */
  magic?: RegExp;
  load(file: Bytes, options: LoadDatasetOptions): Promise<Loaded>;
  /** Loads a set that lies in several of a folder's files. Default: the only file of the wanted split. */
  loadSeveral?(folder: string, names: string[], options: LoadDatasetOptions): Promise<Loaded>;
  /** Whether a file that was not read holds more data, like one that was. Default: if it lies in another folder. */
  isMore?(file: Bytes, read: Bytes): boolean | Promise<boolean>;
}

const ZIP = /^PK(\x03\x04|\x05\x06)/; // eslint-disable-line no-control-regex
const always = (): boolean => true;

/** The formats of data files. Of several in one folder, the first is taken. */
export const FORMATS: readonly Format[] = [
  { names: CIFAR_FILE, alone: /\.bin$/i, load: loadCifar, loadSeveral: loadCifarFolder },
  { names: /\.(npz|tm)$/i, magic: ZIP, load: loadZip, isMore: always },
  { names: /\.parquet$/i, magic: /^PAR1[^\t -~]/, load: loadParquet, loadSeveral: loadShards, isMore: always },
  { names: ARRAY_FILE, load: loadArrayFile, loadSeveral: loadArrayFiles },
  { names: CSV_FILE, alone: /\.txt$/i, load: loadCsv, isMore: haveSameColumns },
  { names: JSONL_FILE, load: loadJsonl, isMore: always },
  { names: /\.zip$/i, magic: ZIP, load: loadZip, isMore: always },
];

export const WHAT_IS_READ =
  'a folder or a zip with a folder of images for each class, or a .npz, .npy, IDX, CIFAR .bin, CSV, .jsonl, Parquet or .tm file';

/** Loads a file by what it begins with, and where that says nothing, by its name. */
export async function loadFile(path: string, options: LoadDatasetOptions): Promise<Loaded> {
  const [file, name] = [fileBytes(path), basename(path)];
  const opening = openingOf(file).toString('latin1');
  const refusal = refusalOf(name, opening);
  if (refusal) throw fault(path, refusal);
  const format =
    FORMATS.find(({ magic }) => magic?.test(opening)) ??
    FORMATS.find(({ names, alone }) => names.test(name) || alone?.test(name));
  if (opening.startsWith(NPY_MAGIC) && !ARRAY_FILE.test(name))
    throw fault(
      path,
      `holds one array, of shape [${readNpy(file).shape.join(', ')}]. Save the samples and the labels with numpy.savez`,
    );
  if (!format) throw fault(path, `is in no format that is read. Pass ${WHAT_IS_READ}`);
  if (format.magic && !format.magic.test(opening))
    throw fault(path, 'does not begin as its extension promises. Save or download it again');
  const data = await format.load(file, options);
  return { ...data, splitName: data.splitName ?? asSplitName(name) };
}

export function loadOnlyFile(folder: string, names: string[], options: LoadDatasetOptions): Promise<Loaded> {
  // Kaggle's sample submission looks like a table of labels, and holds made-up ones.
  const picked = pickSplit(
    folder,
    names.filter((name) => !/submission/i.test(name)),
    String,
    options.split,
  );
  if (picked.length !== 1)
    throw fault(folder, `holds ${listOf(names)}, and it is not clear which is the data. Pass that file`);
  return loadFile(join(folder, picked[0]), options);
}

/** Why a file that people often pass cannot be read, if it is one of those. */
export function refusalOf(name: string, opening?: string): string | undefined {
  if (opening === '') return 'is empty. Save or download it again';
  if (LFS_POINTER.test(opening ?? '')) return 'is a Git LFS pointer, not the data. Run git lfs pull';
  if (
    /\.(pkl|pickle|pt|pth)$|^(data_batch_\d|test_batch)$/i.test(name) ||
    (/^\x80[^ -\xff]/.test(opening ?? '') && !/\.bin$/i.test(name))
  )
    return "is a Python pickle, which can run code and is never read. Save the arrays with numpy.savez, or take CIFAR's binary version";
  if (/\.(tar|tar\.gz|tgz|xz|bz2|7z|rar|zst|npy\.gz|npz\.gz|bin\.gz)$/i.test(name))
    return 'is an archive. Unpack it, and pass what it holds';
  if (/\.(xlsx?|ods)$/i.test(name)) return 'is a workbook. Save it as CSV';
  if (IMAGE_EXTENSION.test(name)) return 'is one image. Pass the folder that holds a folder for each class';
  return undefined;
}
