import { IMAGE_EXTENSION } from '../../data/files/image-kinds.js';
import { fault, listOf } from '../../support/fault.js';
import type { Bytes } from './bytes.js';
import { CSV_FILE } from './csv.js';
import { zipTree } from './file-tree.js';
import { loadImageFolder, NO_LABELS } from './image-folder.js';
import { loadNamedArrays } from './named-arrays.js';
import { readNpy } from './npy.js';
import type { LoadDatasetOptions, Loaded } from './options.js';
import { isTeachableProject, loadTeachableProject } from './teachable-project.js';
import { zipMembers } from './zip.js';

/** A zip archive: of arrays, as a .npz file is, of a Teachable Machine project, or of a folder of images. */
export async function loadZip(zip: Bytes, options: LoadDatasetOptions): Promise<Loaded> {
  const { name } = zip;
  const members = await zipMembers(zip);
  const names = members.map((member) => member.name);
  const holds = (kind: RegExp): boolean => names.some((member) => kind.test(member));
  const arrays = members
    .filter((member) => member.name.endsWith('.npy') && !member.name.startsWith('__MACOSX/'))
    .map((member) => ({ key: member.name.slice(0, -4), open: async () => readNpy(await member.open()) }));
  if (holds(/^(\[Content_Types\]\.xml|mimetype)$/)) throw fault(name, 'is a workbook. Save it as CSV');
  if (isTeachableProject(name, names)) return loadTeachableProject(name, members, options);
  const images =
    holds(IMAGE_EXTENSION) || arrays.length === 0
      ? await loadImageFolder(zipTree(name, members), options, holds(CSV_FILE))
      : undefined;
  if (images) return images;
  if (arrays.length > 0) return { ...(await loadNamedArrays(name, arrays, options)), files: [name] };
  if (holds(/\.pkl$/))
    throw fault(name, 'is a PyTorch pickle, which can run code and is never read. Save the tensors with numpy.savez');
  if (holds(IMAGE_EXTENSION) && !holds(CSV_FILE)) throw fault(name, NO_LABELS);
  throw fault(name, `is a zip archive of ${listOf(names, 3)}, with no class folders. Unpack it, and pass the folder`);
}
