// HDF5 by its makers' library, which is compiled to WebAssembly and has a file system of its own, in memory. So no link
// in a file reaches the disk.
import type { Dataset, Entity, File, Group } from 'h5wasm';
import { sizeOf } from '../../data/dataset.js';
import type { Tensor } from '../../graph/graph.js';
import { checked, insist, MOST_VALUES } from '../../graph/shapes.js';
import { blaming } from '../model-file.js';

/** Twenty times as many groups and arrays as the largest of Keras's applications has. Links can make a ring. */
const [MOST_ENTRIES, DEEPEST] = [100_000, 64];

/** Opens a copy of a file for `work`, and gives its result. With `a` it may write, and `bytes` gives the outcome. */
async function withFile<T>(
  path: string,
  content: Uint8Array,
  mode: 'r' | 'a',
  work: (file: File, bytes: () => Uint8Array) => T,
): Promise<T> {
  // It has no form that `require` finds.
  const h5wasm = await import('h5wasm');
  const library = await h5wasm.ready;
  library.activate_throwing_error_handler();
  const name = 'counterpoison.h5';
  return blaming(path, 'its HDF5 data', 'Save the model again', () => {
    library.FS.writeFile(name, content);
    let file: File | undefined;
    try {
      file = new h5wasm.File(name, mode);
      return work(file, () => {
        file!.close();
        file = undefined;
        return library.FS.readFile(name);
      });
    } catch (error) {
      // The library's errors are stacks, whose last line has the cause.
      const cause = /minor: (.*)\s*$/.exec((error as Error).message ?? '')?.[1];
      throw cause ? new Error(cause, { cause: error }) : error;
    } finally {
      file?.close();
      library.FS.unlink(name);
    }
  });
}

/** A group's attribute as texts. Keras cuts a long list into `name0`, `name1` and so on. */
export function textsOf(group: Group, name: string): string[] {
  const { attrs } = group;
  const parts = attrs[name] ? [attrs[name]] : [];
  while (!attrs[name] && attrs[name + parts.length]) parts.push(attrs[name + parts.length]);
  return parts.flatMap(({ json_value }) => [json_value ?? []].flat().map(String));
}

/** The arrays under a group, by their paths. */
export function arraysUnder(root: Group): Map<string, Tensor> {
  const arrays = new Map<string, Tensor>();
  let [entries, total] = [0, 0];
  const visit = (entry: Entity | null, depth: number): void => {
    insist(++entries <= MOST_ENTRIES && depth <= DEEPEST, 'has too many groups');
    // A file's optimiser is twice as large as its model, and no part of it.
    if (entry && 'keys' in entry && !/^\/optimizer(_weights)?$/.test(entry.path))
      for (const key of entry.keys()) visit(entry.get(key), depth + 1);
    if (!entry || !('write_slice' in entry)) return;
    const shape = checked(entry.shape ?? [0]);
    insist((total += sizeOf(shape)) <= 2 * MOST_VALUES, 'has over 2 GB of weights');
    const stored = entry.value;
    const numbers = ArrayBuffer.isView(stored) ? (stored as Iterable<number | bigint>) : [stored];
    const values = stored instanceof Float32Array ? stored : Float32Array.from(numbers, Number);
    insist(values.length === sizeOf(shape), `holds ${entry.path} in a type that is not read`);
    arrays.set(entry.path, { shape, values });
  };
  visit(root, 0);
  return arrays;
}

export function readHdf5<T>(path: string, bytes: Uint8Array, read: (file: Group) => T): Promise<T> {
  return withFile(path, bytes, 'r', read);
}

/** A copy of a file, with new values in some of its arrays. */
export function editHdf5(
  path: string,
  content: Uint8Array,
  changed: ReadonlyMap<string, Float32Array>,
): Promise<Uint8Array> {
  return withFile(path, content, 'a', (file, bytes) => {
    for (const [name, values] of changed) (file.get(name) as Dataset).write_slice([], values);
    return bytes();
  });
}
