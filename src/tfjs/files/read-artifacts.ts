import { io } from '@tensorflow/tfjs-core';
import { sizeOf } from '../../data/dataset.js';
import { sum } from '../../math/statistics.js';
import { CounterpoisonError } from '../../support/error.js';
import { MODEL_ENDING, refuseOtherKinds } from '../../formats/read-model-file.js';
import { checkNoPointer, leavesFolder, MOST_BYTES, type Source } from '../../formats/source.js';

export interface StoredWeight {
  spec: io.WeightsManifestEntry;
  bytes: Uint8Array;
}

/** A model's files, read and checked but not yet built. */
export interface Artifacts {
  /** The path of its JSON file, for messages. */
  path: string;
  json: io.ModelJSON;
  weights: StoredWeight[];
}

export const KINDS = 'Give an .onnx, .keras or .h5 file, or the model.json of TensorFlow.js.';
const BYTES: Record<string, number> = { float32: 4, int32: 4, bool: 1, uint8: 1, uint16: 2, float16: 2, complex64: 8 };

async function readJson(source: Source, name: string): Promise<Record<string, unknown> | undefined> {
  const bytes = await source.read(name);
  if (!bytes) return undefined;
  try {
    const json = JSON.parse(new TextDecoder().decode(bytes));
    if (typeof json === 'object' && json) return json;
  } catch {
    // Refused below, like JSON that is no object.
  }
  throw new CounterpoisonError(`${source.pathOf(name)} is cut, or is not JSON. Copy or export the model again.`);
}

/** The one model.json among a source's files, or else its one JSON file of a model, or its one ONNX or Keras file. */
export async function findModel(source: Source): Promise<string> {
  let found = source.names.filter((name) => /(^|\/)model\.json$/i.test(name));
  if (found.includes('model.json')) return 'model.json';
  if (found.length === 0) {
    const others = source.names.filter((name) => /\.json$/i.test(name));
    const contents = await Promise.all(others.map((name) => readJson(source, name).catch(() => undefined)));
    found = others.filter((_, i) => contents[i]?.modelTopology);
  }
  if (found.length === 0) found = source.names.filter((name) => MODEL_ENDING.test(name));
  if (found.length === 1) return found[0];
  if (found.length === 0) for (const name of source.names) refuseOtherKinds(name, source.pathOf(name));
  throw new CounterpoisonError(
    found.length === 0
      ? `${source.label} holds no model. ${KINDS}`
      : `${source.label} holds ${found.length} models (${found.slice(0, 5).join(', ')}). Give the file of one.`,
  );
}

/** The content of the metadata.json beside a model's file. */
export function readMetadata(source: Source, name: string): Promise<Record<string, unknown> | undefined> {
  return readJson(source, `${name.slice(0, name.lastIndexOf('/') + 1)}metadata.json`);
}

/** Reads a model's JSON file and its weights. */
export async function readArtifacts(source: Source, name: string): Promise<Artifacts> {
  const path = source.pathOf(name);
  const json = (await readJson(source, name)) as io.ModelJSON | undefined;
  if (typeof json?.modelTopology !== 'object' || !json.modelTopology)
    throw new CounterpoisonError(`${path} is not a TensorFlow.js model: it has no modelTopology. ${KINDS}`);
  const groups = json.weightsManifest;
  if (!Array.isArray(groups) || !groups.every(isGroup))
    throw new CounterpoisonError(
      `${path} has no sound list of weights (weightsManifest). Export the model again, with its weights.`,
    );
  const folder = name.slice(0, name.lastIndexOf('/') + 1);
  const weights = [];
  for (const group of groups) weights.push(...(await readGroup(source, folder, group, path)));
  return { path, json, weights };
}

function isGroup(group: io.WeightsManifestConfig[number]): boolean {
  const isSpec = (spec: io.WeightsManifestEntry): boolean =>
    typeof spec?.name === 'string' &&
    Array.isArray(spec.shape) &&
    spec.shape.every((side) => Number.isInteger(side) && side >= 0) &&
    (spec.dtype === 'string' || typeof BYTES[spec.quantization?.dtype ?? spec.dtype] === 'number');
  return (
    Array.isArray(group?.paths) &&
    group.paths.every((path) => typeof path === 'string') &&
    Array.isArray(group.weights) &&
    group.weights.every(isSpec)
  );
}

async function readGroup(
  source: Source,
  folder: string,
  { paths, weights }: io.WeightsManifestConfig[number],
  model: string,
): Promise<StoredWeight[]> {
  const names = paths.map((path) => folder + path.replace(/^(\.\/)+/, ''));
  const shards = [];
  for (const [i, name] of names.entries()) {
    if (leavesFolder(paths[i]))
      throw new CounterpoisonError(
        `${model} keeps its weights at ${paths[i]}, outside its own folder. Put them beside it, and name them so in its weightsManifest.`,
      );
    const shard = await source.read(name);
    if (!shard)
      throw new CounterpoisonError(
        `${source.pathOf(name)} is missing. It holds weights of ${model}: put it beside that file.`,
      );
    checkNoPointer(shard, source.pathOf(name));
    shards.push(shard);
  }
  const bytes = joinBytes(shards);
  let end = 0;
  const stored = weights.map((spec) => ({ spec, bytes: bytes.subarray(end, (end = endOf(spec, bytes, end))) }));
  if (end !== bytes.length)
    throw new CounterpoisonError(
      `${names.map(source.pathOf).join(' + ')} holds ${bytes.length} bytes, but ${model} lists ${end}. It is ${end > bytes.length ? 'cut' : "another model's"}: copy or export the model again.`,
    );
  return stored;
}

function endOf({ shape, dtype, quantization }: io.WeightsManifestEntry, bytes: Uint8Array, start: number): number {
  if (dtype !== 'string') return start + sizeOf(shape) * BYTES[quantization?.dtype ?? dtype];
  // Each string follows its length.
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let end = start;
  for (let left = sizeOf(shape); left > 0 && end <= bytes.length; left--)
    end += 4 + (end + 4 <= bytes.length ? view.getUint32(end, true) : 0);
  return end;
}

export function valuesOf({ spec, bytes }: StoredWeight): Float32Array {
  const [tensor] = Object.values(io.decodeWeights(joinBytes([bytes]).buffer, [spec]));
  const values = Float32Array.from(tensor.dataSync());
  tensor.dispose();
  return values;
}

export function joinBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const length = sum(parts.map((part) => part.length));
  if (length > MOST_BYTES)
    throw new CounterpoisonError(
      `The model's weights take ${length} bytes, over the limit of 2 GB. Export a smaller model.`,
    );
  const joined = new Uint8Array(length);
  parts.reduce((at, part) => (joined.set(part, at), at + part.length), 0);
  return joined;
}
