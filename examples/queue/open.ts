// What the scan and its workers share. Each takes the same arguments: MODEL DATA PREPROCESS.
import { splitScan } from 'counterpoison';
import { loadDataset, loadModel, useBackend } from 'counterpoison/node';
import { chooseReading, type PreprocessName, tfjsProvider } from 'counterpoison/tfjs';

export const connection = { url: process.env.REDIS_URL ?? 'redis://127.0.0.1:6379' };

export async function open([modelPath, dataPath, preprocess]: string[]) {
  if (!preprocess) throw new Error('Give MODEL DATA PREPROCESS, such as: model photos unit');
  const backend = await useBackend({ threads: 1 });
  const { model, classNames, metadata } = await loadModel(modelPath);
  const loaded = await loadDataset(dataPath, { shape: tfjsProvider(model).inputShape, classes: classNames });
  const { provider, data } = await chooseReading(model, loaded, {
    preprocess: preprocess as PreprocessName,
    classNames,
    metadata,
  });
  const plan = await splitScan(provider, data);

  // The name holds all that a result depends on, so a worker with other files never gets this scan's jobs.
  const { fingerprints, version } = plan.start;
  const queueName = ['counterpoison', version, backend.name, ...Object.values(fingerprints)].join('-');
  return { provider, data, plan, queueName, settings: { preprocess } };
}
