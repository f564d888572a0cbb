import { readdir, readFile, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { MODEL_ENDING, refuseOtherKinds } from '../formats/read-model-file.js';
import { type Source, zipSource } from '../formats/source.js';
import { CounterpoisonError } from '../support/error.js';
import { beginsAsZip } from '../support/zip.js';
import { buildModel, type ReadModel, readStored, type StoredModel } from '../tfjs/files/build-model.js';
import { findModel, KINDS } from '../tfjs/files/read-artifacts.js';

export interface LoadedModel extends ReadModel {
  /** The absolute path of every file that was read. */
  files: string[];
}

/**
 * Loads an ONNX, Keras or TensorFlow.js model from its file, its folder or a zip of it, on the active backend. With
 * `head`, `path` is a base whose output that model classifies. The model is the caller's to dispose.
 *
 * @example const { model, classNames } = await loadModel('model.onnx');
 */
export async function loadModel(path: string, { head }: { head?: string | undefined } = {}): Promise<LoadedModel> {
  const files: string[] = [];
  const first = await storedAt(path, files);
  return {
    ...(await buildModel(first, head === undefined ? undefined : await storedAt(head, files))),
    files: [...new Set(files.map((file) => resolve(file)))],
  };
}

async function storedAt(path: string, files: string[]): Promise<StoredModel> {
  const found = await attempt(path, () => stat(path));
  if (!found) throw new CounterpoisonError(`There is no model at ${path}. ${KINDS}`);
  if (found.isDirectory()) {
    const source = folderSource(path, (await attempt(path, () => readdir(path))) ?? [], files);
    const name = await findModel(source);
    return readStored(confined(source, name), name);
  }
  refuseOtherKinds(path, path);
  const [folder, name] = [folderSource(dirname(path), [], files), basename(path)];
  const bytes = MODEL_ENDING.test(name) ? undefined : await folder.read(name);
  if (!bytes || !beginsAsZip(bytes)) return readStored(confined(folder, name), name);
  const zip = await zipSource(bytes, path);
  return readStored(zip, await findModel(zip));
}

function folderSource(folder: string, names: string[], files: string[]): Source {
  const pathOf = (name: string): string => join(folder, name);
  return {
    label: folder,
    names,
    pathOf,
    async read(name) {
      const bytes = await attempt(pathOf(name), () => readFile(pathOf(name)));
      if (bytes) files.push(pathOf(name));
      return bytes;
    },
  };
}

/**
 * A cure copies an ONNX model's further files whole, so no link may lead them out of its folder. Where the model is a
 * link itself, as in Hugging Face's cache, its target's folder counts too.
 */
function confined(folder: Source, model: string): Source {
  if (!/\.onnx$/i.test(model)) return folder;
  const real = (name: string): Promise<string | undefined> =>
    attempt(folder.pathOf(name), () => realpath(folder.pathOf(name)));
  return {
    ...folder,
    async read(name) {
      const [target, ...homes] = [await real(name), await real('.'), dirname((await real(model)) ?? '')];
      if (target && !homes.some((home) => target.startsWith(join(home!, sep))))
        throw new CounterpoisonError(
          `${folder.pathOf(name)} is a link that leads out of the model's folder. Put the file itself there.`,
        );
      return folder.read(name);
    },
  };
}

/** Nothing if the file is missing, and one of our errors if it cannot be read. */
async function attempt<T>(path: string, read: () => Promise<T>): Promise<T | undefined> {
  try {
    return await read();
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
    throw new CounterpoisonError(
      `${path} cannot be read (${code}). Check that it is a file under 2 GB that you may read.`,
      { cause },
    );
  }
}
