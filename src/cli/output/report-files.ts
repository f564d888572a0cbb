import { readdirSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import type { CureReport } from '../../cure/cure-report.js';
import type { Dataset } from '../../data/dataset.js';
import type { Findings } from '../../detect/findings.js';
import { saveModel } from '../../node/save-model.js';
import { poisonedCsv, triggerPng } from '../../report/index.js';
import { isSealed, type Sealable, sealed } from './seal.js';
import type { Target } from '../../node/output/target.js';
import type { Filled } from '../../node/output/write-checked.js';

/** The triggers as PNG files, numbered as the report numbers the backdoors. */
function triggerFiles({ backdoors }: Findings): { name: string; bytes: Uint8Array }[] {
  return backdoors.flatMap(({ trigger }, index) =>
    trigger ? [{ name: `trigger-${index + 1}.png`, bytes: triggerPng(trigger) }] : [],
  );
}

function reportTarget(path: string, format: Sealable, force?: boolean): Target {
  return { flag: '--report', path, kind: 'file', force, isOurs: (file) => isSealed(file, format) };
}

const stemOf = (page: string): string => page.replace(/html?$/i, '');

/** The page, and each file beside it that a trigger may come to replace: how many there are shows only after the scan. */
export function pageTargets(path: string, force?: boolean): Target[] {
  const stem = basename(stemOf(path));
  let names: string[] = [];
  try {
    names = readdirSync(dirname(path));
  } catch {
    // The folder may not exist yet. Any other fault shows when the page's own place is checked.
  }
  const endings = names.flatMap((name) => (name.startsWith(stem) ? [name.slice(stem.length)] : []));
  const pictures = endings.filter((ending) => /^trigger-\d+\.png$/.test(ending));
  return [
    reportTarget(path, 'page', force),
    ...pictures.map((ending) => reportTarget(stemOf(path) + ending, 'png', force)),
  ];
}

/** NAME.html and NAME.trigger-N.png. */
export function pageOutputs(path: string, page: string, report: Findings, force?: boolean): Filled[] {
  const output = (file: string, format: Sealable, bytes: Uint8Array): Filled => ({
    ...reportTarget(file, format, force),
    fill: (staged) => writeFile(staged, sealed(bytes, format)),
  });
  return [
    output(path, 'page', Buffer.from(page)),
    ...triggerFiles(report).map(({ name, bytes }) => output(stemOf(path) + name, 'png', bytes)),
  ];
}

export interface CureFiles {
  report: CureReport;
  page: string;
  /** The data that was scanned. */
  data: Dataset;
  model: Parameters<typeof saveModel>[0];
  metadata?: Record<string, unknown>;
  /** The model is only the head for a separate base, so it takes no images and must not pass for the whole. */
  headOnly?: boolean;
}

/** Fills the folder that a cure leaves. */
export async function fillCureFolder(folder: string, files: CureFiles): Promise<void> {
  const { report, page, data, model, metadata, headOnly } = files;
  await saveModel(model, join(folder, headOnly ? 'head' : 'model'), { metadata });
  await writeFile(join(folder, 'report.json'), `${JSON.stringify(report)}\n`);
  await writeFile(join(folder, 'report.html'), page);
  await writeFile(join(folder, 'poisoned.csv'), poisonedCsv(report, { data }));
  for (const { name, bytes } of triggerFiles(report)) await writeFile(join(folder, name), bytes);
}
