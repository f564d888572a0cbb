import type { GraphModel } from '@tensorflow/tfjs-converter';
import * as tf from '@tensorflow/tfjs-core';
import { type LayersModel, loadLayersModel } from '@tensorflow/tfjs-layers';
import { firstNonFinite } from '../../data/run-model.js';
import { CounterpoisonError } from '../../support/error.js';
import { partsOf, tensorsOf, type TfjsModel } from '../model.js';
import { flattenBiases } from './flatten-biases.js';
import { modelIn, stockTopology } from './keras-topology.js';
import { type Artifacts, joinBytes, type StoredWeight } from './read-artifacts.js';

export interface ReadModel {
  model: TfjsModel;
  /** The `labels` of metadata.json, or the names that ml5 keeps in model.json. */
  classNames?: string[];
  /** The content of a metadata.json beside the model, and any `ml5Specs`. `saveModel` puts each back. */
  metadata?: Record<string, unknown>;
}

const isGraph = ({ json }: Artifacts): boolean => json.format === 'graph-model' || 'node' in json.modelTopology;

/** Builds a model, or one that runs `first` and then `head`. */
export async function buildModel(first: Artifacts, head?: Artifacts): Promise<ReadModel> {
  await tf.ready();
  if (head && isGraph(head))
    throw new CounterpoisonError(`${head.path} is a graph model, but a head must be a layers model. Export it as one.`);
  const model = head ? await buildBoth(first, head) : await (isGraph(first) ? buildGraph(first) : buildLayers(first));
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
  const { metadata, json } = head ?? first;
  const { ml5Specs } = json as { ml5Specs?: { mapStringToIndex?: unknown } };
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

function buildGraph({ path, json, weights }: Artifacts): Promise<GraphModel> {
  return explained(path, async () => {
    const { loadGraphModel } = await import('@tensorflow/tfjs-converter');
    return loadGraphModel(tf.io.fromMemory({ ...json, ...packed(flattenBiases(json, weights)) }));
  });
}

function buildLayers({ path, json, weights: stored }: Artifacts): Promise<LayersModel> {
  return explained(path, async () => {
    const { topology, weights } = stockTopology(modelIn(json.modelTopology), stored);
    const { userDefinedMetadata } = json;
    // Without weights tfjs-layers would make up random ones.
    if (weights.length === 0) throw new CounterpoisonError('it lists no weights. Export it again, with them.');
    return loadLayersModel(tf.io.fromMemory({ modelTopology: topology, userDefinedMetadata, ...packed(weights) }));
  });
}

async function buildBoth(first: Artifacts, second: Artifacts): Promise<TfjsModel> {
  const path = `${first.path} with the head ${second.path}`;
  if (isGraph(first)) {
    const base = await buildGraph(first);
    const head = await buildLayers(second).catch((error: unknown) => {
      base.dispose();
      throw error;
    });
    return { base, head, dispose: () => [base, head].forEach((part) => part.dispose()) };
  }
  const layers = [first, second].map(({ json }) => modelIn(json.modelTopology));
  const modelTopology = { class_name: 'Sequential', config: { name: 'base_and_head', layers } };
  const json = { ...second.json, modelTopology };
  const joined = await buildLayers({ path, json, weights: [...first.weights, ...second.weights] });
  const [base, head] = joined.layers as LayersModel[];
  const [gives, takes] = [base.outputs[0].shape.slice(1), head.inputs[0].shape.slice(1)];
  if (gives.length === takes.length && takes.every((side, i) => side === null || side === gives[i])) return joined;
  joined.dispose();
  throw new CounterpoisonError(
    `${first.path} gives [${gives.join(', ')}], but the head ${second.path} takes [${takes.join(', ')}]. Give the base that the head was trained on, cut at the same layer.`,
  );
}
