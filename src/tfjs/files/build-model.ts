import type { GraphModel } from '@tensorflow/tfjs-converter';
import * as tf from '@tensorflow/tfjs-core';
import { type LayersModel, loadLayersModel } from '@tensorflow/tfjs-layers';
import { firstNonFinite } from '../../data/run-model.js';
import type { Config } from '../../formats/keras/topology.js';
import type { ModelFile } from '../../formats/model-file.js';
import { MODEL_ENDING, readModelFile } from '../../formats/read-model-file.js';
import type { Source } from '../../formats/source.js';
import { CounterpoisonError } from '../../support/error.js';
import { bareNetwork } from '../build-network.js';
import { ImportedModel } from '../imported-model.js';
import { type BaseAndHead, partsOf, type SingleModel, tensorsOf, type TfjsModel } from '../model.js';
import { flattenBiases } from './flatten-biases.js';
import { NotStock } from './keras-layer.js';
import { modelIn, stockTopology } from './keras-topology.js';
import { type Artifacts, joinBytes, readArtifacts, readMetadata, type StoredWeight } from './read-artifacts.js';

export interface ReadModel {
  model: TfjsModel;
  /** The `labels` of metadata.json, or the names that ml5 keeps in model.json. */
  classNames?: string[];
  /** The content of a metadata.json beside the model, and any `ml5Specs`. `saveModel` puts each back. */
  metadata?: Record<string, unknown>;
}

/** A model's files of any format, read and checked but not yet built. */
export type StoredModel = (Artifacts | ModelFile) & Pick<ReadModel, 'metadata'>;

/** Reads the model that a source holds under a name. */
export async function readStored(source: Source, name: string): Promise<StoredModel> {
  const stored = await (MODEL_ENDING.test(name) ? readModelFile : readArtifacts)(source, name);
  return { ...stored, metadata: await readMetadata(source, name) };
}

const isGraph = (stored: StoredModel): boolean =>
  'json' in stored && (stored.json.format === 'graph-model' || 'node' in stored.json.modelTopology);

const isLayers = (stored: StoredModel): stored is Artifacts => 'json' in stored && !isGraph(stored);

/** Whether TensorFlow.js wrote a layers model, and not Keras. */
const isOwn = ({ json }: Artifacts): boolean => /^tfjs/.test((json.modelTopology as Config).keras_version);

/** Builds a model, or one that runs `first` and then `head`. */
export async function buildModel(first: StoredModel, head?: StoredModel): Promise<ReadModel> {
  await tf.ready();
  if (head && !isLayers(head))
    throw new CounterpoisonError(
      `A head must be a layers model of TensorFlow.js, and ${head.path} is none. Export it as one, or export base and head as one model.`,
    );
  const model = await (head ? buildBoth(first, head) : buildOne(first));
  for (const tensor of tensorsOf(model)) {
    const values = await tensor.data();
    const bad = values instanceof Float32Array ? firstNonFinite(values) : -1;
    // A graph's constants may be infinite on purpose, as the bounds of a clip.
    if (bad < 0 || (isGraph(first) && !Number.isNaN(values[bad]))) continue;
    const { name = 'a weight' } = tensor as Partial<tf.Variable>;
    model.dispose();
    throw new CounterpoisonError(
      `${first.path} holds ${values[bad]} in ${name}. The file is damaged, or the training diverged: export the model again.`,
    );
  }
  const { metadata, json }: { metadata?: ReadModel['metadata']; json?: Config } = head ?? first;
  const ml5Specs = json?.ml5Specs;
  const classNames = namesIn(metadata?.labels) ?? withSpareOutputs(namesIn(ml5Specs?.mapStringToIndex), model);
  return { model, metadata: ml5Specs ? { ...metadata, ml5Specs } : metadata, classNames };
}

function namesIn(list: unknown): string[] | undefined {
  return Array.isArray(list) && list.length > 0 && list.every((name) => typeof name === 'string') ? list : undefined;
}

/** An ml5 head may have more outputs than it was given classes. */
function withSpareOutputs(names: string[] | undefined, model: TfjsModel): string[] | undefined {
  const outputs = partsOf(model).layers?.outputs[0].shape.at(-1) ?? 0;
  return names && Array.from({ length: Math.max(outputs, names.length) }, (_, i) => names[i] ?? `class ${i}`);
}

function packed(weights: readonly StoredWeight[]): Pick<tf.io.ModelArtifacts, 'weightSpecs' | 'weightData'> {
  return {
    weightSpecs: weights.map(({ spec }) => spec),
    weightData: joinBytes(weights.map(({ bytes }) => bytes)).buffer,
  };
}

async function explained<T>(path: string, build: () => Promise<T>): Promise<T> {
  try {
    return await build();
  } catch (cause) {
    const [reason] = String((cause as Error).message).split(/\n|\. This may be due/);
    const remedy = cause instanceof CounterpoisonError ? '' : '. Export it again.';
    throw new CounterpoisonError(
      `${path} cannot be loaded: ${reason.slice(0, 400).replace(remedy ? /\.?\s*$/ : '', '')}${remedy}`,
      { cause },
    );
  }
}

async function buildOne(stored: StoredModel): Promise<SingleModel> {
  if (!isLayers(stored)) return buildBase(stored);
  try {
    return await buildLayers(stored);
  } catch (error) {
    if (isOwn(stored)) throw error;
    // Keras has much that tfjs-layers lacks. Such a model is read as its .h5 would be.
    const { convertedFile } = await import('./converted-file.js');
    try {
      return buildImported(convertedFile(stored));
    } catch (second) {
      throw (error as Error).cause instanceof NotStock ? second : error;
    }
  }
}

async function buildBase(stored: StoredModel): Promise<BaseAndHead['base']> {
  return 'json' in stored ? buildGraph(stored) : buildImported(stored);
}

function buildImported(file: ModelFile): ImportedModel {
  const model = new ImportedModel(file);
  // Now, where its input's size allows, so that what cannot be read is refused before any data is.
  bareNetwork(model);
  return model;
}

function buildGraph({ path, json, weights }: Artifacts): Promise<GraphModel> {
  return explained(path, async () => {
    const { loadGraphModel } = await import('@tensorflow/tfjs-converter');
    return loadGraphModel(tf.io.fromMemory({ ...json, ...packed(flattenBiases(json, weights)) }));
  });
}

function buildLayers(artifacts: Artifacts, own = isOwn(artifacts)): Promise<LayersModel> {
  const { path, json, weights: stored } = artifacts;
  return explained(path, async () => {
    const { topology, weights } = stockTopology(modelIn(json.modelTopology), stored, own);
    const { userDefinedMetadata } = json;
    // Without weights tfjs-layers would make up random ones.
    if (weights.length === 0) throw new CounterpoisonError('it lists no weights. Export it again, with them.');
    return loadLayersModel(tf.io.fromMemory({ modelTopology: topology, userDefinedMetadata, ...packed(weights) }));
  });
}

async function buildBoth(first: StoredModel, second: Artifacts): Promise<TfjsModel> {
  const path = `${first.path} with the head ${second.path}`;
  if (!isLayers(first)) {
    const base = await buildBase(first);
    const head = await buildLayers(second).catch((error: unknown) => {
      base.dispose();
      throw error;
    });
    return { base, head, dispose: () => [base, head].forEach((part) => part.dispose()) };
  }
  const layers = [first, second].map(({ json }) => modelIn(json.modelTopology));
  const modelTopology = { class_name: 'Sequential', config: { name: 'base_and_head', layers } };
  const json = { ...second.json, modelTopology };
  const joined = await buildLayers(
    { path, json, weights: [...first.weights, ...second.weights] },
    isOwn(first) && isOwn(second),
  );
  const [base, head] = joined.layers as LayersModel[];
  const [gives, takes] = [base.outputs[0].shape.slice(1), head.inputs[0].shape.slice(1)];
  if (gives.length === takes.length && takes.every((side, i) => side === null || side === gives[i])) return joined;
  joined.dispose();
  throw new CounterpoisonError(
    `${first.path} gives [${gives.join(', ')}], but the head ${second.path} takes [${takes.join(', ')}]. Give the base that the head was trained on, cut at the same layer.`,
  );
}
