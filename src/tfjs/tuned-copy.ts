import type { GraphModel } from '@tensorflow/tfjs-converter';
import * as tf from '@tensorflow/tfjs-core';
import { CounterpoisonError } from '../support/error.js';
import { copyModel } from './copy-model.js';
import { ImportedModel } from './imported-model.js';
import { isImported, partsOf, type TfjsModel } from './model.js';
import { kernelNames } from './network/lower-graph.js';

/** A copy of a model, after `train` has changed the variables of the copy that it is given. A base is shared. */
export async function tunedCopy(model: TfjsModel, train: (copy: TfjsModel) => Promise<void>): Promise<TfjsModel> {
  const { graph, layers } = partsOf(model);
  if (layers) {
    const head = await copyModel(layers);
    const copy = graph ? { base: graph, head, dispose: () => void head.dispose() } : head;
    await train(copy).catch((error: unknown) => {
      head.dispose();
      throw error;
    });
    return copy;
  }
  // These two are saved from their files and not from their tensors. So the result is read anew from its own, and what
  // the cure measures is what the user gets.
  const copy = isImported(graph!) ? new ImportedModel(graph.file) : await withVariables(graph!);
  try {
    await train(copy);
    return await (isImported(copy) ? copy.rewritten() : reloaded(copy));
  } finally {
    copy.dispose();
  }
}

/** A graph model of its own, with the weights that one holds now, as float32. */
async function reloaded(model: GraphModel): Promise<GraphModel> {
  const { loadGraphModel } = await import('@tensorflow/tfjs-converter');
  const { data, specs } = await tf.io.encodeWeights(
    Object.entries(model.weights).map(([name, [tensor]]) => ({ name, tensor })),
  );
  const { artifacts } = model as unknown as { artifacts: tf.io.ModelArtifacts };
  return loadGraphModel(
    tf.io.fromMemory({ ...artifacts, weightSpecs: specs, weightData: data, getWeightStream: undefined }),
  );
}

async function withVariables(model: GraphModel): Promise<GraphModel> {
  const names = kernelNames(model);
  if (names.size === 0)
    throw new CounterpoisonError(
      'The graph model has no kernel that could be trained. Export it without quantised operations.',
    );
  const copy = await reloaded(model);
  for (const name of names) {
    const [constant] = copy.weights[name];
    copy.weights[name] = [tf.variable(constant)];
    constant.dispose();
  }
  return copy;
}
