import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { CounterpoisonError } from '../support/error.js';
import { beginsAsZip } from '../support/zip.js';
import { buildModel, type ReadModel } from '../tfjs/files/build-model.js';
import { type Artifacts, findModel, readArtifacts } from '../tfjs/files/read-artifacts.js';
import { type Source, zipSource } from '../tfjs/files/source.js';

export interface LoadedModel extends ReadModel {
  /** The absolute path of every file that was read. */
  files: string[];
}

const OTHER_FORMATS = /\.(h5|hdf5|keras|pb|tflite|onnx|pt|pth|safetensors)$/i;

/**
 * Loads a TensorFlow.js model from its JSON file, its folder or a zip of it, on the active backend. With `head`, `path`
 * is a base whose output that model classifies. The model is the caller's to dispose.
 *
 * @example const { model, classNames } = await loadModel('tm-my-image-model.zip');
 */
export async function loadModel(path: string, { head }: { head?: string } = {}): Promise<LoadedModel> {
  const files: string[] = [];
  const first = await artifactsAt(path, files);
  return {
    ...(await buildModel(first, head === undefined ? undefined : await artifactsAt(head, files))),
    files: [...new Set(files.map((file) => resolve(file)))],
  };
}

async function artifactsAt(path: string, files: string[]): Promise<Artifacts> {
  const found = await attempt(path, () => stat(path));
  if (!found)
    throw new CounterpoisonError(`There is no model at ${path}. Give a model.json, its folder, or a zip of it.`);
  if (found.isDirectory()) {
    const source = folderSource(path, (await attempt(path, () => readdir(path))) ?? [], files);
    return readArtifacts(source, await findModel(source));
  }
  if (OTHER_FORMATS.test(path))
    throw new CounterpoisonError(
      `${path} is not a TensorFlow.js model. Convert it with tensorflowjs_converter, and give its model.json.`,
    );
  if (/\.bin$/i.test(path)) throw new CounterpoisonError(`${path} holds only weights. Give the model.json beside it.`);
  const folder = folderSource(dirname(path), [], files);
  const bytes = await folder.read(basename(path));
  if (!bytes || !beginsAsZip(bytes)) return readArtifacts(folder, basename(path));
  const zip = await zipSource(bytes, path);
  return readArtifacts(zip, await findModel(zip));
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
