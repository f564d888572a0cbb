import * as tf from '@tensorflow/tfjs-core';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { CounterpoisonError } from '../support/error.js';
import { completeJson } from '../tfjs/copy-model.js';
import { isImported, type SingleModel } from '../tfjs/model.js';
import { writeWhole } from './output/write-whole.js';

/**
 * Writes a model in the format that it came in: an ONNX or a Keras file under its own name, or else model.json and
 * weights.bin. If given, metadata.json goes beside it. It makes the folder, replaces files of those names once all are
 * written, keeping their permissions, and leaves any others.
 *
 * @example await saveModel(cured.model, 'cured', { metadata });
 */
export async function saveModel(
  model: SingleModel,
  folder: string,
  { metadata }: { metadata?: object | undefined } = {},
): Promise<void> {
  // ml5 looks for its class names in model.json.
  const { ml5Specs, ...rest } = (metadata ?? {}) as Record<string, unknown>;
  const files = await filesOf(model, { ml5Specs });
  if (metadata && (!ml5Specs || Object.keys(rest).length > 0)) files.unshift(['metadata.json', JSON.stringify(rest)]);
  try {
    await writeWhole(
      files.map(([name, content]) => ({ path: join(folder, name), write: (staged) => writeFile(staged, content) })),
    );
  } catch (cause) {
    throw new CounterpoisonError(
      `The model cannot be saved in ${folder} (${(cause as NodeJS.ErrnoException).code}). Give a folder that you may write to, with room.`,
      { cause },
    );
  }
}

/** The model's own file comes last, so that a folder that has it has the rest. */
async function filesOf(model: SingleModel, extra: object): Promise<[name: string, content: string | Uint8Array][]> {
  if (isImported(model)) return [...model.files];
  let artifacts!: tf.io.ModelArtifacts;
  await model.save(
    tf.io.withSaveHandler(async (saved) => {
      artifacts = saved;
      return { modelArtifactsInfo: tf.io.getModelArtifactsInfoForJSON(saved) };
    }),
  );
  const { weightData, weightSpecs, ...rest } = artifacts;
  const json = { ...rest, ...extra, weightsManifest: [{ paths: ['weights.bin'], weights: weightSpecs }] };
  return [
    ['weights.bin', new Uint8Array(tf.io.CompositeArrayBuffer.join(weightData))],
    ['model.json', 'layers' in model ? completeJson(json, model, 'depth_multiplier') : JSON.stringify(json)],
  ];
}
