import { join } from 'node:path';
import { neutralize } from '../../cure/neutralize.js';
import { reviewed } from '../../cure/review.js';
import { checkTestSet, matchTestSet } from '../../cure/test-set.js';
import { fingerprintData } from '../../data/fingerprint.js';
import type { Decision, Findings } from '../../detect/findings.js';
import { loadAlike } from '../../node/datasets/load-alike.js';
import type { LoadedDataset } from '../../node/datasets/load-dataset.js';
import { pathsText } from '../../node/datasets/options.js';
import { droppedTarget, type Mender, menderFor } from '../../node/mend/mender.js';
import type { Inputs } from '../../node/open-inputs.js';
import { scanInputs } from '../../node/pool/scan-files.js';
import { readReview } from '../../node/read-review.js';
import { htmlReport } from '../../report/index.js';
import { CounterpoisonError } from '../../support/error.js';
import { announceInputs, announceUnreadable } from '../announce.js';
import { cureExitCode } from '../exit-codes.js';
import type { CureFlags } from '../flags.js';
import { checkOutputs, namedInputs, type Reads } from '../../node/output/check-outputs.js';
import { fillCureFolder, pageOutputs, pageTargets } from '../output/report-files.js';
import type { Target } from '../../node/output/target.js';
import { type Filled, writeOutputs } from '../output/write-outputs.js';
import { readFindings } from '../read-findings.js';
import type { Terminal } from '../terminal.js';
import { openForCure } from './open-for-cure.js';
import { show } from './scan.js';

export async function cureCommand(flags: CureFlags, terminal: Terminal): Promise<number> {
  const { layers, workers, force = false } = flags;
  const task = { seed: flags.seed, onProgress: terminal.onProgress };
  const out: Target = { flag: '--out', path: flags.out, kind: 'folder', force };
  const mended: Target | undefined = flags.mended
    ? { flag: '--mended', path: flags.mended, kind: 'folder', force }
    : undefined;
  const targets = [
    out,
    ...(mended ? [mended, droppedTarget(mended)] : []),
    ...(flags.report ? pageTargets(flags.report, force) : []),
  ];
  checkOutputs(targets, { paths: namedInputs(flags) });

  const stored = flags.findings ? await readFindings(flags.findings) : undefined;
  const { method = stored?.method === 'paper' ? 'paper' : 'default' } = flags;
  if (method === 'paper' && layers === 'head')
    throw new CounterpoisonError('--layers head needs the default method: the published one tunes every layer.');
  const {
    inputs,
    findings: reused,
    test,
    reads,
    review,
    mender,
  } = await open({ ...flags, method }, stored, { targets, mended }, terminal);
  const { provider, data, metadata } = inputs;
  const headOnly = 'base' in inputs.model;
  if (headOnly) terminal.say(`${flags.model} stays as it is. The cured head goes to ${join(flags.out, 'head')}.`);

  const scanned = reused ?? (await scanInputs(inputs, { ...task, method, workers }));
  const findings = review ? reviewed(scanned, data, review) : scanned;
  const cured = await neutralize(provider, data, { ...task, findings, method, layers, test });
  const { report } = cured;
  const names = { model: flags.model, data: pathsText(flags.data) };
  const page = await htmlReport(report, { ...task, data, provider, cured: cured.provider, names });

  const files = { report, page, data, model: cured.model, metadata, headOnly };
  const copy = mender?.plan(report, task);
  const outputs: Filled[] = [
    { ...out, fill: (staged) => fillCureFolder(staged, files) },
    ...(copy?.outputs ?? []),
    ...(flags.report ? pageOutputs(flags.report, page, report, force) : []),
  ];
  await writeOutputs(outputs, reads);
  show(report, flags.json, terminal);
  terminal.say(`Wrote ${outputs.map(({ path }) => path).join(', ')}`);
  if (copy) terminal.say(copy.mended.summary);
  return cureExitCode(report);
}

/** Opens every input, and refuses or warns of all that can be known before the scan. */
async function open(
  flags: CureFlags,
  stored: Findings | undefined,
  { targets, mended }: { targets: Target[]; mended?: Target },
  terminal: Terminal,
): Promise<{
  inputs: Inputs;
  findings?: Findings;
  test?: LoadedDataset;
  reads: Reads;
  review?: Decision[];
  mender?: Mender;
}> {
  const task = { seed: flags.seed, onProgress: terminal.onProgress };
  const { inputs, findings } = await openForCure(flags, stored, terminal);
  const { provider, data, settled } = inputs;
  announceInputs(inputs, terminal);

  const sets = [{ path: flags.data, data }];
  let test: LoadedDataset | undefined;
  if (flags.test) {
    // The training set's names, so that a test folder that lacks a class keeps the others' numbers.
    const like = { shape: provider.inputShape, classes: settled.classes ?? data.classNames };
    const loaded = await loadAlike(flags.test, settled, {
      ...task,
      ...like,
      classCount: provider.classCount,
      split: 'test',
    });
    test = { ...loaded, ...matchTestSet(provider, data, loaded) };
    announceUnreadable(test, terminal);
    checkTestSet(provider, data, test);
    if (test.length === data.length && (await fingerprintData(test, task)) === (await fingerprintData(data, task)))
      throw new CounterpoisonError(
        `--test ${flags.test} is the training set, poison and all. Give data that the model has not seen, or leave --test out.`,
      );
    sets.push({ path: [flags.test], data: test });
  }
  const review = flags.review ? await readReview(flags.review, data) : undefined;
  const mender = mended && (await menderFor(data, provider.classCount, mended));
  const reads = { paths: [...namedInputs(flags), ...inputs.modelFiles], sets: [...sets, ...(mender?.sets ?? [])] };
  checkOutputs(targets, reads);
  if (flags.layers === 'head' && !provider.head)
    throw new CounterpoisonError(
      `--layers head needs a convolutional base with dense layers on top, and ${flags.model} is not built so. Pass --layers all.`,
    );
  return { inputs, findings, test, reads, review, mender };
}
