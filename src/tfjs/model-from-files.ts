import { MODEL_ENDING, refuseOtherKinds } from '../formats/read-model-file.js';
import { beginsAsZip } from '../support/zip.js';
import { buildModel, type ReadModel, readStored, type StoredModel } from './files/build-model.js';
import { findModel } from './files/read-artifacts.js';
import { memorySource, zipSource } from '../formats/source.js';

/** Files that a user chose in a browser, or contents by file name. One zip stands for the files in it. */
export type ModelFiles =
  Iterable<Pick<File, 'name' | 'arrayBuffer'>> | Record<string, Uint8Array | ArrayBuffer | string>;

/**
 * Loads a model of any format from its files and any metadata.json, as `loadModel` does from disk. With `head`, the
 * files are those of a base. The model is the caller's to dispose.
 *
 * @example const { model, classNames } = await modelFromFiles(fileInput.files);
 */
export async function modelFromFiles(
  files: ModelFiles,
  { head }: { head?: ModelFiles | undefined } = {},
): Promise<ReadModel> {
  return buildModel(await storedIn(files), head && (await storedIn(head)));
}

async function storedIn(files: ModelFiles): Promise<StoredModel> {
  const contents = new Map<string, Uint8Array>();
  if (Symbol.iterator in files)
    for (const file of files) contents.set(file.name, new Uint8Array(await file.arrayBuffer()));
  else
    for (const [name, content] of Object.entries(files))
      contents.set(name, typeof content === 'string' ? new TextEncoder().encode(content) : new Uint8Array(content));
  const [[name, bytes] = []] = contents;
  if (contents.size === 1) refuseOtherKinds(name!, name!);
  const source =
    contents.size === 1 && beginsAsZip(bytes!) && !MODEL_ENDING.test(name!)
      ? await zipSource(bytes!, name!)
      : memorySource(contents);
  return readStored(source, await findModel(source));
}
