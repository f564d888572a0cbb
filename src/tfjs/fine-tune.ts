import type { TrainingBatch, TuningOptions } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { checkBatch } from './check-batch.js';
import { trainerFor } from './choose-engine.js';
import { headOf } from './network/landmarks.js';
import type { Network } from './network/network.js';
import type { ModelPool } from './sharing/parts.js';

/** Trains a network's own variables, a step a batch. */
export async function fineTune(
  whole: Network,
  batches: AsyncIterable<TrainingBatch> | Iterable<TrainingBatch>,
  { temperature = 1, trainingMode = false, weightDecay = 0, layers = 'all' }: TuningOptions,
  fastPath: boolean,
  pool?: ModelPool,
): Promise<void> {
  const input = layers === 'head' ? headOf(whole)?.embedding : whole.input;
  if (!input)
    throw new CounterpoisonError(
      "fineTune cannot train the head alone: the model is not a convolutional base under dense layers. Use layers: 'all'.",
    );
  if (!(temperature > 0)) throw new CounterpoisonError(`fineTune needs a temperature above 0, got ${temperature}.`);
  const network = { input, output: whole.output };
  const trainer = await trainerFor(network, { temperature, trainingMode, weightDecay }, fastPath, pool);
  try {
    for await (const batch of batches) {
      checkBatch(network, batch.inputs, { weights: batch.targets });
      if (!(batch.learningRate >= 0 && batch.learningRate < Infinity))
        throw new CounterpoisonError(`fineTune needs a learning rate of 0 or more, got ${batch.learningRate}.`);
      if (batch.inputs.length > 0) await trainer.step(batch);
    }
  } finally {
    trainer.finish();
  }
}
