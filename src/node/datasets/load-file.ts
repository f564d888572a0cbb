import { basename } from 'node:path';
import { ARRAY_FILE, loadArrayFile } from './array-files.js';
import { fileBytes, readAt } from './bytes.js';
import { loadCifar } from './cifar.js';
import { CSV_FILE, loadCsv } from './csv.js';
import { IMAGE_EXTENSION } from './decode-image.js';
import { fault } from '../../support/fault.js';
import { NPY_MAGIC, readNpy } from './npy.js';
import { loadNpz } from './npz.js';
import type { LoadDatasetOptions, LoadedDataset } from './options.js';
import { loadParquet } from './parquet.js';
import { loadTeachableProject, MANIFEST } from './teachable-project.js';
import { zipMembers } from './zip.js';

/** Loads a file by what it begins with, and where that says nothing, by its name. */
export async function loadFile(path: string, options: LoadDatasetOptions): Promise<LoadedDataset> {
  const bytes = fileBytes(path);
  const name = basename(path);
  const opening = readAt(bytes, 0, Math.min(bytes.size, 64)).toString('latin1');
  const refusal = refusalOf(name, opening);
  if (refusal) throw fault(path, refusal);
  if (CSV_FILE.test(name) || /\.txt$/i.test(name)) return loadCsv(bytes, options);
  if (opening.startsWith('PK\x03\x04') || opening.startsWith('PK\x05\x06')) {
    const members = await zipMembers(bytes);
    const isProject = members.some((member) => member.name === MANIFEST) && !/\.npz$/i.test(name);
    return { ...(await (isProject ? loadTeachableProject : loadNpz)(path, members, options)), files: [path] };
  }
  if (opening.startsWith('PAR1')) return loadParquet(path, [path], options);
  if (ARRAY_FILE.test(name)) return loadArrayFile(path, options);
  if (opening.startsWith(NPY_MAGIC))
    throw fault(
      path,
      `holds one array, of shape [${readNpy(bytes).shape.join(', ')}]. Save the samples and the labels with numpy.savez`,
    );
  if (/\.bin$/i.test(name)) return loadCifar([path], options);
  if (/\.(npz|tm|parquet)$/i.test(name))
    throw fault(path, 'does not begin as its extension promises. Save or download it again');
  throw fault(path, `is in no format that is read. Pass ${FORMATS}`);
}

export const FORMATS =
  'a folder with a folder of images for each class, or a .npz, .npy, IDX, CIFAR-10 .bin, CSV, Parquet or .tm file';

/** Why a file that people often pass cannot be read, if it is one of those. */
export function refusalOf(name: string, opening?: string): string | undefined {
  if (opening === '') return 'is empty. Save or download it again';
  if (opening?.startsWith('version https://git-lfs')) return 'is a Git LFS pointer, not the data. Run git lfs pull';
  if (
    /\.(pkl|pickle|pt|pth)$|^(data_batch_\d|test_batch)$/i.test(name) ||
    (/^\x80[^ -\xff]/.test(opening ?? '') && !/\.bin$/i.test(name))
  )
    return "is a Python pickle, which can run code and is never read. Save the arrays with numpy.savez, or take CIFAR-10's binary version";
  if (/\.(tar|tar\.gz|tgz|xz|bz2|7z|rar|zst|npy\.gz|npz\.gz|bin\.gz)$/i.test(name))
    return 'is an archive. Unpack it, and pass what it holds';
  if (/\.(xlsx?|ods)$/i.test(name)) return 'is a workbook. Save it as CSV';
  if (IMAGE_EXTENSION.test(name)) return 'is one image. Pass the folder that holds a folder for each class';
  return undefined;
}
