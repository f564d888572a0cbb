import { writeFile } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import type { CureReport } from '../../cure/cure-report.js';
import type { LoadedDataset } from '../../node/datasets/load-dataset.js';
import { copyPart, mendedParts } from '../../node/output/mended-folder.js';
import { counted, oneLine } from '../../report/words/phrases.js';
import type { TaskOptions } from '../../support/task.js';
import type { Target } from './target.js';
import type { Filled } from './write-outputs.js';

const LIST = 'left-out.txt';

/** The mended folder, and the one for what is dropped. That lies beside it: inside, a loader would take it for a class. */
export function mendedTargets(path: string, force?: boolean): [mended: Target, dropped: Target] {
  const last = path.replaceAll(sep, '/').replace(/\/+$/, '').split('/').at(-1)!;
  const stem = last === '.' || last === '..' ? resolve(path) : path.slice(0, path.lastIndexOf(last) + last.length);
  return [
    { flag: '--mended', path, kind: 'folder', force },
    { flag: "--mended's folder of dropped images", path: `${stem}-dropped`, kind: 'folder', force },
  ];
}

/** What goes into the two folders, and a sentence on what the mended one lacks. */
export function mendedOutputs(
  [mended, aside]: [Target, Target],
  data: LoadedDataset,
  { cure }: CureReport,
  task: TaskOptions,
): { outputs: Filled[]; remark: string } {
  const { kept, dropped, others } = mendedParts(data, cure.mend);
  const section = (title: string, paths: string[]): string[] =>
    paths.length > 0 ? [title, ...paths.map((path) => `  ${oneLine(path, Infinity)}`)] : [];
  const list = [
    ...section('Dropped from the mended folder, and kept here under their old classes:', dropped.files),
    ...section('In the data folder but no part of the training set, and not copied:', others),
  ];
  async function fillAside(staged: string, signal: AbortSignal): Promise<void> {
    await copyPart(dropped, staged, { ...task, signal });
    await writeFile(join(staged, LIST), `${list.join('\n') || 'Nothing was left out.'}\n`, { flag: 'wx' });
  }
  const rest =
    others.length > 0 ? `, and ${counted(others.length, 'other file or folder', 'other files or folders')}` : '';
  return {
    outputs: [
      { ...mended, copyOf: kept.source, fill: (staged, signal) => copyPart(kept, staged, { ...task, signal }) },
      { ...aside, copyOf: kept.source, fill: fillAside },
    ],
    remark: `${mended.path} holds ${counted(kept.files.length, 'image')}. It leaves out ${counted(dropped.files.length, 'dropped image')}${rest}: see ${join(aside.path, LIST)}.`,
  };
}
