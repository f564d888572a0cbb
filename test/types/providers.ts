// What must compile, and what must not, under exactOptionalPropertyTypes. `npm run check:docs` compiles it; nothing runs it.
import type { LayersModel } from '@tensorflow/tfjs-layers';
import * as steps from 'counterpoison';
import { loadDataset, loadModel, saveModel } from 'counterpoison/node';
import { htmlReport } from 'counterpoison/report';
import { accuracy } from 'counterpoison/research';
import { tfjsProvider } from 'counterpoison/tfjs';

const { addCounterpoison, filterPoisoned, findTargetBaseClass, neutralize, relabel, retrain, scan } = steps;

export async function passesEachResultOn(task: steps.TaskOptions, test?: steps.Dataset): Promise<void> {
  const { model, classNames, metadata } = await loadModel('model');
  const provider = tfjsProvider(model, { classNames });
  const data = await loadDataset('data', { shape: provider.inputShape, classes: provider.classNames });
  const split = await filterPoisoned(
    provider,
    data,
    await findTargetBaseClass(provider, data, { signal: task.signal }),
  );
  const countered = await addCounterpoison(provider, data, split, { seed: task.seed });
  const retrained = await retrain(provider, relabel(countered, split.poisoned, split.baseClass));
  await findTargetBaseClass(retrained.provider, data);
  const cured = await neutralize(provider, data, { findings: split, test });
  await scan(cured.provider, cured.data);
  await saveModel(cured.model, 'out', { metadata });
  await htmlReport(cured.report, { data, provider, cured: cured.provider });
  steps.arrayDataset({ ...data, values: await data.read([]), range: data.range });
}

export async function keepsTheModelsType(model: LayersModel, data: steps.Dataset): Promise<LayersModel[]> {
  return [(await retrain(tfjsProvider(model), data)).model, (await neutralize(tfjsProvider(model), data)).model];
}

export async function asksForWhatItNeeds(data: steps.Dataset, run: () => Float32Array): Promise<void> {
  const forward = { classCount: 2, logits: run };
  const backward = { classCount: 2, inputGradients: run };
  const both: steps.GradientProvider = { classCount: 2, inputGradients: run, logits: run };
  await scan(forward, data);
  await scan({ classCount: 2, logits: run, activations: () => [run()] }, data);
  await scan(backward, data, { method: 'paper' });
  await findTargetBaseClass(both, data);
  // @ts-expect-error The default scan needs logits.
  await scan(backward, data);
  // @ts-expect-error So does accuracy.
  await accuracy(backward, data);
  // @ts-expect-error The paper's method needs gradients.
  await scan(forward, data, { method: 'paper' });
  // @ts-expect-error So do its steps.
  await findTargetBaseClass(forward, data);
  // @ts-expect-error It has no use for detectors.
  await scan(backward, data, { method: 'paper', detectors: [] });
  // @ts-expect-error A cure needs fineTune.
  await neutralize(forward, data);
  // @ts-expect-error So does retraining.
  await retrain(backward, data);
}
