import { CounterpoisonError } from '../support/error.js';
import { zipEntries } from '../support/zip.js';

/** Where a model's files lie: a folder, a zip, or memory. Names are relative, with `/` between their parts. */
export interface Source {
  /** What to call it in a message. */
  readonly label: string;
  /** The files among which to look for the model. */
  readonly names: readonly string[];
  /** What to call one of its files in a message. */
  pathOf(name: string): string;
  /** Nothing if there is no such file. */
  read(name: string): Promise<Uint8Array | undefined>;
}

/** The most that a file of a model may hold: a JavaScript engine refuses much larger arrays. */
export const MOST_BYTES = 2 ** 31 - 1;

export function memorySource(files: ReadonlyMap<string, Uint8Array>): Source {
  return {
    label: 'The list of files',
    names: [...files.keys()],
    pathOf: (name) => name,
    read: async (name) => files.get(name),
  };
}

/** A name without its folders. */
export const baseName = (name: string): string => name.slice(name.lastIndexOf('/') + 1);

/** Whether a path that a model's file holds leads out of that file's folder. */
export const leavesFolder = (path: string): boolean => /^[/\\]|^[a-z]+:|(^|[/\\])\.\.([/\\]|$)/i.test(path);

export function checkNoPointer(bytes: Uint8Array, path: string): void {
  if (new TextDecoder().decode(bytes.subarray(0, 23)) === 'version https://git-lfs')
    throw new CounterpoisonError(`${path} is a Git LFS pointer, not the weights. Run \`git lfs pull\`.`);
}

/** The files of a zip, each unpacked and checked against its checksum when it is read. */
export async function zipSource(bytes: Uint8Array, label: string): Promise<Source> {
  const entries = new Map((await zipEntries(label, bytes)).map((entry) => [entry.name, entry]));
  const pathOf = (name: string): string => `${name} in ${label}`;
  return {
    label,
    // macOS adds a hidden twin of each file.
    names: [...entries.keys()].filter((name) => !/(^|\/)(__MACOSX\/|\._)/.test(name)),
    pathOf,
    async read(name) {
      const entry = entries.get(name);
      if (entry && entry.size > MOST_BYTES)
        throw new CounterpoisonError(
          `${pathOf(name)} unpacks to ${entry.size} bytes, over the limit of 2 GB. Export a smaller model.`,
        );
      return entry?.read();
    },
  };
}
