import { beginsAsZip } from '../support/zip.js';
import { buildModel, type ReadModel } from './files/build-model.js';
import { type Artifacts, findModel, readArtifacts } from './files/read-artifacts.js';
import { memorySource, zipSource } from './files/source.js';

/** Files that a user chose in a browser, or contents by file name. One zip stands for the files in it. */
export type ModelFiles =
  Iterable<Pick<File, 'name' | 'arrayBuffer'>> | Record<string, Uint8Array | ArrayBuffer | string>;

/**
 * Loads a model from its JSON file, its weights and any metadata.json, as `loadModel` does from disk. With `head`, the
 * files are those of a base. The model is the caller's to dispose.
 *
 * @example const { model, classNames } = await modelFromFiles(fileInput.files);
 */
export async function modelFromFiles(files: ModelFiles, { head }: { head?: ModelFiles } = {}): Promise<ReadModel> {
  return buildModel(await artifactsOf(files), head && (await artifactsOf(head)));
}

async function artifactsOf(files: ModelFiles): Promise<Artifacts> {
  const contents = new Map<string, Uint8Array>();
  if (Symbol.iterator in files)
    for (const file of files) contents.set(file.name, new Uint8Array(await file.arrayBuffer()));
  else
    for (const [name, content] of Object.entries(files))
      contents.set(name, typeof content === 'string' ? new TextEncoder().encode(content) : new Uint8Array(content));
  const [[name, bytes] = []] = contents;
  const source = contents.size === 1 && beginsAsZip(bytes!) ? await zipSource(bytes!, name!) : memorySource(contents);
  return readArtifacts(source, await findModel(source));
}
