import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { neutralize } from '../../cure/neutralize.js';
import { className } from '../../data/dataset.js';
import { subset, viewOf } from '../../data/views.js';
import { scan } from '../../detect/scan.js';
import { accuracy, attackSuccess } from '../../metrics/accuracy.js';
import { detectionRates } from '../../metrics/detection-rates.js';
import { useBackend } from '../../node/backend.js';
import { saveModel } from '../../node/save-model.js';
import { imageFolderLayout, writeImageFolder } from '../../node/write-image-folder.js';
import { type Classifier, need } from '../../provider.js';
import { htmlReport, textSummary } from '../../report/index.js';
import { percent } from '../../report/words/phrases.js';
import { trainStockModel } from '../../tfjs/train-stock-model.js';
import { announceBackend } from '../announce.js';
import { demoCase } from '../demo/demo-case.js';
import { isDemo, markAsDemo } from '../demo/demo-folder.js';
import { cureExitCode, EXIT } from '../exit-codes.js';
import type { DemoFlags } from '../flags.js';
import { truthAsWritten } from '../output/poisoned-files.js';
import { fillCureFolder } from '../output/report-files.js';
import { checkTarget, type Target } from '../../node/output/target.js';
import { writeOutputs } from '../output/write-outputs.js';
import type { Terminal } from '../terminal.js';

const MODEL_NAME = 'counterpoison-demo';

/** The whole job on drawn images. The scan and the cure are told nothing of what was planted. */
export async function demoCommand(flags: DemoFlags, terminal: Terminal): Promise<number> {
  const task = { seed: flags.seed, onProgress: terminal.onProgress };
  const tell = flags.json ? terminal.say : terminal.print;
  const out: Target = { flag: '--out', path: flags.out, kind: 'folder', force: flags.force, isOurs: isDemo };
  checkTarget(out);
  announceBackend(await useBackend({ backend: flags.backend }), terminal);

  const { attack, test } = demoCase(flags.seed);
  const truth = truthAsWritten(attack, 'images');
  const [{ targetClass, baseClasses }] = truth.backdoors;
  const [target, base] = [targetClass, ...baseClasses].map((label) => className(truth.classNames, label));
  // In the order of the folder that is written, so that the report's rows are that folder's.
  const layout = imageFolderLayout(attack.data);
  const rows = layout.map(({ row }) => row);
  const data = viewOf(subset(attack.data, rows), { sampleNames: layout.map(({ file }) => file) });
  tell(
    `1. Drew ${data.length} shapes, then put a patch on ${truth.poisoned.length} ${base}s and labelled them ${target}.`,
  );

  async function trial(provider: Classifier): Promise<string> {
    const right = percent(await accuracy(provider, test));
    const fooled = percent(await attackSuccess(provider, attack.triggered(test), targetClass));
    return `It gets ${right} of new shapes right, and takes ${fooled} of patched ${base}s for ${target}s.`;
  }
  const { model, provider } = await trainStockModel(data, task);
  need(provider, 'fineTune', 'demo');
  tell(`2. Trained a network on them. ${await trial(provider)}`);

  const findings = await scan(provider, data, task);
  const flagged = findings.backdoors.flatMap(({ poisoned }) => poisoned);
  const { caught, falselyFlagged } = detectionRates(flagged, truth.poisoned, data.length);
  tell(`3. Scanned it, knowing nothing of the patch: flagged ${caught} poisoned images and ${falselyFlagged} others.`);

  const cured = await neutralize(provider, data, { ...task, findings, test });
  const { report } = cured;
  need(cured.provider, 'logits', 'demo');
  tell(`4. Fine-tuned a copy. ${await trial(cured.provider)}`);

  const names = { model: join(flags.out, 'model'), data: join(flags.out, 'data') };
  const page = await htmlReport(report, { ...task, data, provider, names, cured: cured.provider });
  const metadata = { modelName: MODEL_NAME, labels: data.classNames };
  async function fill(staged: string, signal: AbortSignal): Promise<void> {
    await saveModel(model, join(staged, 'model'), { metadata });
    await writeImageFolder(join(staged, 'data'), attack.data, { ...task, signal });
    await writeFile(join(staged, 'truth.json'), `${JSON.stringify(truth)}\n`);
    await writeFile(join(staged, 'report.html'), page);
    await mkdir(join(staged, 'cured'));
    await fillCureFolder(join(staged, 'cured'), { report, page, data, model: cured.model, metadata });
    markAsDemo(staged);
  }
  await writeOutputs([{ ...out, fill }], { paths: [] });
  if (flags.json) terminal.printJson(report);
  tell(`\n${textSummary(report)}\n\nOpen ${join(flags.out, 'report.html')} to see the trigger and the images.`);
  // A scan that missed the planted backdoor has left it in place.
  return findings.verdict === 'clean' ? EXIT.backdoored : cureExitCode(report);
}
