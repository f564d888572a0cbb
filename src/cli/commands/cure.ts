import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { neutralize } from '../../cure/neutralize.js';
import { checkTestSet, matchClasses } from '../../cure/test-set.js';
import { fingerprintData } from '../../data/fingerprint.js';
import type { Findings } from '../../detect/findings.js';
import { loadAlike } from '../../node/datasets/load-alike.js';
import type { LoadedDataset } from '../../node/datasets/load-dataset.js';
import { checkMendable } from '../../node/output/mended-folder.js';
import type { Inputs } from '../../node/open-inputs.js';
import { scanInputs } from '../../node/pool/scan-files.js';
import { htmlReport, readReport } from '../../report/index.js';
import { CounterpoisonError } from '../../support/error.js';
import { announceInputs, announceUnreadable } from '../announce.js';
import { cureExitCode } from '../exit-codes.js';
import type { CureFlags } from '../flags.js';
import { checkOutputs, namedInputs, type Reads } from '../output/check-outputs.js';
import { mendedOutputs, mendedTargets } from '../output/mended-files.js';
import { fillCureFolder, pageOutputs, pageTargets } from '../output/report-files.js';
import type { Target } from '../output/target.js';
import { type Filled, writeOutputs } from '../output/write-outputs.js';
import type { Terminal } from '../terminal.js';
import { openForCure } from './open-for-cure.js';
import { show } from './scan.js';

export async function cureCommand(flags: CureFlags, terminal: Terminal): Promise<number> {
  const { layers, workers, force = false } = flags;
  const task = { seed: flags.seed, onProgress: terminal.onProgress };
  const out: Target = { flag: '--out', path: flags.out, kind: 'folder', force };
  const mended = flags.mended ? mendedTargets(flags.mended, force) : undefined;
  const targets = [out, ...(mended ?? []), ...(flags.report ? pageTargets(flags.report, force) : [])];
  checkOutputs(targets, { paths: namedInputs(flags) });

  const stored = flags.findings ? await readFindings(flags.findings) : undefined;
  const { method = stored?.method === 'paper' ? 'paper' : 'default' } = flags;
  if (method === 'paper' && layers === 'head')
    throw new CounterpoisonError('--layers head needs the default method: the published one tunes every layer.');
  const { inputs, findings: reused, test, reads } = await open({ ...flags, method }, stored, targets, terminal);
  const { provider, data, metadata } = inputs;
  const headOnly = 'base' in inputs.model;
  if (headOnly) terminal.say(`${flags.model} stays as it is. The cured head goes to ${join(flags.out, 'head')}.`);

  const findings = reused ?? (await scanInputs(inputs, { ...task, method, workers }));
  const cured = await neutralize(provider, data, { ...task, findings, method, layers, test });
  const { report } = cured;
  const page = await htmlReport(report, { ...task, data, provider, cured: cured.provider });

  const files = { report, page, data, model: cured.model, metadata, headOnly };
  const copy = mended && mendedOutputs(mended, data, report, task);
  const outputs: Filled[] = [
    { ...out, fill: (staged) => fillCureFolder(staged, files) },
    ...(copy?.outputs ?? []),
    ...(flags.report ? pageOutputs(flags.report, page, report, force) : []),
  ];
  await writeOutputs(outputs, reads);
  show(report, flags.json, terminal);
  terminal.say(`Wrote ${outputs.map(({ path }) => path).join(', ')}`);
  if (copy) terminal.say(copy.remark);
  return cureExitCode(report);
}

async function readFindings(file: string): Promise<Findings> {
  try {
    return readReport(await readFile(file, 'utf8'));
  } catch (error) {
    const problem =
      error instanceof CounterpoisonError
        ? error.message
        : `It cannot be read (${(error as NodeJS.ErrnoException).code}). Pass what scan --json printed, or a cure's report.json.`;
    throw new CounterpoisonError(`--findings ${file}: ${problem}`);
  }
}

/** Opens every input, and refuses or warns of all that can be known before the scan. */
async function open(
  flags: CureFlags,
  stored: Findings | undefined,
  targets: Target[],
  terminal: Terminal,
): Promise<{ inputs: Inputs; findings?: Findings; test?: LoadedDataset; reads: Reads }> {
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
    test = { ...loaded, ...matchClasses(provider, data, loaded) };
    announceUnreadable(test, terminal);
    checkTestSet(provider, data, test);
    if (test.length === data.length && (await fingerprintData(test, task)) === (await fingerprintData(data, task)))
      throw new CounterpoisonError(
        `--test ${flags.test} is the training set, poison and all. Give images that the model has not seen, or leave --test out.`,
      );
    sets.push({ path: flags.test, data: test });
  }
  const reads = { paths: [...namedInputs(flags), ...inputs.modelFiles], sets };
  checkOutputs(targets, reads);
  if (flags.mended) checkMendable(data);
  if (flags.layers === 'head' && !provider.head)
    throw new CounterpoisonError(
      `--layers head needs a convolutional base with dense layers on top, and ${flags.model} is not built so. Pass --layers all.`,
    );
  return { inputs, findings, test, reads };
}
