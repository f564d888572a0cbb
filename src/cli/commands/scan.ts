import { writeFile } from 'node:fs/promises';
import { readingIn } from '../../data/reading/reading.js';
import type { Baseline, Findings } from '../../detect/findings.js';
import { pathsText } from '../../node/datasets/options.js';
import { openInputs } from '../../node/open-inputs.js';
import { scanInputs, threadsFor } from '../../node/pool/scan-files.js';
import { htmlReport, poisonedCsv, readBaseline, textSummary } from '../../report/index.js';
import { CounterpoisonError } from '../../support/error.js';
import { announceInputs } from '../announce.js';
import { scanExitCode } from '../exit-codes.js';
import type { ScanFlags } from '../flags.js';
import { checkOutputs, namedInputs, type Reads } from '../../node/output/check-outputs.js';
import { pageOutputs, pageTargets } from '../output/report-files.js';
import type { Target } from '../../node/output/target.js';
import { type Filled, writeOutputs } from '../output/write-outputs.js';
import { readJsonFile } from '../read-findings.js';
import type { Terminal } from '../terminal.js';
import { type Scanned, trainAndScan } from './train-and-scan.js';

export async function scanCommand(flags: ScanFlags, terminal: Terminal): Promise<number> {
  const { model, train, report, csv, force = false, json } = flags;
  if (!model && !train)
    throw new CounterpoisonError('scan needs --model, or --train to vet the data with no model of your own.');
  const list: Target | undefined = csv ? { flag: '--csv', path: csv, kind: 'file', force } : undefined;
  const targets = [...(report ? pageTargets(report, force) : []), ...(list ? [list] : [])];
  checkOutputs(targets, { paths: namedInputs(flags) });

  if (flags.baseline && (flags.method ?? 'default') !== 'default')
    throw new CounterpoisonError(`--baseline needs the default method: --method ${flags.method} proves nothing.`);
  const baseline = flags.baseline ? await readJsonFile('--baseline', flags.baseline, readBaseline) : undefined;

  const { findings, provider, data, reads } = model
    ? await openAndScan({ ...flags, model }, baseline, targets, terminal)
    : await trainAndScan(flags, baseline, targets, terminal);

  const outputs: Filled[] = [];
  if (report) {
    const names = { model, data: pathsText(flags.data) };
    const page = await htmlReport(findings, {
      data,
      provider,
      names,
      seed: flags.seed,
      onProgress: terminal.onProgress,
    });
    outputs.push(...pageOutputs(report, page, findings, force));
  }
  if (list) outputs.push({ ...list, fill: (staged) => writeFile(staged, poisonedCsv(findings, { data })) });
  await writeOutputs(outputs, reads);
  show(findings, json, terminal);
  if (outputs.length > 0) terminal.say(`Wrote ${outputs.map(({ path }) => path).join(', ')}`);
  return scanExitCode(findings);
}

async function openAndScan(
  flags: ScanFlags & { model: string },
  baseline: Baseline | undefined,
  targets: Target[],
  terminal: Terminal,
): Promise<Scanned> {
  const { model, head, data, source, preprocess, classes, shape, backend, method, workers, seed } = flags;
  const task = { seed, onProgress: terminal.onProgress };
  const threads = threadsFor(method);
  const inputs = await openInputs(
    { model, head, data, source, preprocess, classes, shape, backend, threads, ...readingIn(flags) },
    { ...task, workers },
  );
  const reads: Reads = {
    paths: [...namedInputs(flags), ...inputs.modelFiles],
    sets: [{ path: flags.data, data: inputs.data }],
  };
  checkOutputs(targets, reads);
  announceInputs(inputs, terminal);
  return { ...inputs, reads, findings: await scanInputs(inputs, { ...task, method, workers, baseline }) };
}

export function show(report: Findings, json: boolean | undefined, terminal: Terminal): void {
  if (json) terminal.printJson(report);
  else terminal.print(textSummary(report));
}
