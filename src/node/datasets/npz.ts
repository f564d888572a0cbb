import type { Dataset } from '../../data/dataset.js';
import { fault, listOf } from '../../support/fault.js';
import { loadNamedArrays } from './named-arrays.js';
import { readNpy } from './npy.js';
import type { LoadDatasetOptions } from './options.js';
import type { ZipMember } from './zip.js';

/** A .npz file: a zip archive of .npy files. */
export function loadNpz(name: string, members: ZipMember[], options: LoadDatasetOptions): Promise<Dataset> {
  const arrays = members
    .filter((member) => member.name.endsWith('.npy') && !member.name.startsWith('__MACOSX/'))
    .map((member) => ({ key: member.name.slice(0, -4), open: async () => readNpy(await member.open()) }));
  if (arrays.length > 0) return loadNamedArrays(name, arrays, options);
  if (members.some((member) => member.name.endsWith('.pkl')))
    throw fault(name, 'is a PyTorch pickle, which can run code and is never read. Save the tensors with numpy.savez');
  throw fault(
    name,
    `is a zip archive of ${listOf(
      members.map((member) => member.name),
      3,
    )}, not a .npz file. Unpack it, and pass the folder`,
  );
}
