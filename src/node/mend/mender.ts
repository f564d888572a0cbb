// The outputs of a mend, for `mendFiles` and for a cure.
import { mkdir, writeFile } from 'node:fs/promises';
import { basename, join, posix, resolve, sep } from 'node:path';
import type { CureReport } from '../../cure/cure-report.js';
import { type MendStep, mendSteps, withReview } from '../../cure/mend.js';
import { ARRAY_FILE } from '../../data/files/array-names.js';
import { isPattern, pathPattern } from '../../data/files/path-pattern.js';
import type { Findings } from '../../detect/findings.js';
import { stepsCsv } from '../../report/poisoned-csv.js';
import { leftAlone } from '../../report/words/gate.js';
import { counted, oneLine, sampleWord, whole } from '../../report/words/phrases.js';
import { CounterpoisonError } from '../../support/error.js';
import type { TaskOptions } from '../../support/task.js';
import { CSV_FILE } from '../datasets/csv.js';
import { JSONL_FILE } from '../datasets/jsonl.js';
import type { LoadedDataset } from '../datasets/load-dataset.js';
import type { Reads } from '../output/check-outputs.js';
import { closeLike } from '../output/permissions.js';
import { placeFinder } from '../output/places.js';
import type { Target } from '../output/target.js';
import type { Filled } from '../output/write-checked.js';
import { arrayFileCopier, npzCopier } from './arrays.js';
import { classFolderCopier } from './class-folders.js';
import { type Copier, labelSources, Unwritable } from './copier.js';
import { copyPart } from './copy-part.js';
import { patternTreeCopier } from './pattern-tree.js';
import { severalCopier } from './several.js';
import { tableCopier } from './table.js';

const [CHANGES, KEPT, LEFT_OUT] = ['changes.csv', 'kept-rows.txt', 'left-out.txt'];

/** What a mend wrote. */
export interface Mended {
  formatVersion: 1;
  /** False where the data's format cannot be written, and the folder holds only lists of rows. */
  copied: boolean;
  /** How many rows are left, the relabelled ones among them. */
  kept: number;
  dropped: number[];
  relabelled: { row: number; label: number }[];
  /** All this for a person. */
  summary: string;
}

export interface Mender {
  targets: Target[];
  /** Folders that the copy must stay out of, besides those that are read. */
  sets: NonNullable<Reads['sets']>;
  /** `more` are further rows to drop, which a review may still keep. */
  plan(
    report: Findings | CureReport,
    task: TaskOptions,
    more?: readonly MendStep[],
  ): { outputs: Filled[]; mended: Mended };
}

/** The folder for what is dropped. It lies beside the mended one: inside, a loader would take it for a class. */
export function droppedTarget({ flag, path, force }: Target): Target {
  const last = path.replaceAll(sep, '/').replace(/\/+$/, '').split('/').at(-1)!;
  const stem = last === '.' || last === '..' ? resolve(path) : path.slice(0, path.lastIndexOf(last) + last.length);
  return { flag: `${flag}'s folder of dropped images`, path: `${stem}-dropped`, kind: 'folder', force };
}

export async function menderFor(data: LoadedDataset, classCount: number, out: Target): Promise<Mender> {
  const copier = await copierFor(data, classCount).catch((error: unknown) => {
    if (error instanceof Unwritable) return error.message;
    throw error;
  });
  const [aside, searched] = [droppedTarget(out), (typeof copier !== 'string' && copier.searched) || []];

  function plan(
    report: Findings | CureReport,
    task: TaskOptions,
    more: readonly MendStep[] = [],
  ): ReturnType<Mender['plan']> {
    const steps = withReview([...more, ...mendSteps(report, report.suspects)], report.review);
    const summed = (sentences: string): string => `${sentences} ${leftAlone(report, steps)}`.trimEnd();
    const dropped = steps.flatMap(({ row, action }) => (action === 'drop' ? row : []));
    const relabelled = steps.flatMap(({ row, action, label }) => (action === 'relabel' ? { row, label: label! } : []));
    const counts = { formatVersion: 1, kept: data.length - dropped.length, dropped, relabelled } as const;
    if (counts.kept === 0) throw new CounterpoisonError('The mend would drop every row. Keep some in the review.');
    const changes = stepsCsv(report, steps, data);
    const outcome = `${counted(counts.kept, sampleWord(report))}: ${whole(dropped.length)} dropped, ${whole(relabelled.length)} relabelled`;
    if (typeof copier === 'string') {
      const rows = labelSources(data, steps).flatMap((source, row) => (source < 0 ? [] : `${row}\n`));
      const fill = async (staged: string): Promise<void> => {
        await writeFile(join(staged, CHANGES), changes);
        await writeFile(join(staged, KEPT), rows.join(''));
      };
      const summary = `No copy was written, as ${copier}. ${out.path} holds the lists ${CHANGES} and ${KEPT} instead. Apply them yourself, to get ${outcome}.`;
      return { outputs: [{ ...out, fill }], mended: { ...counts, copied: false, summary: summed(summary) } };
    }

    const copy = copier(steps);
    const section = (title: string, paths: string[] = []): string[] =>
      paths.length > 0 ? [title, ...paths.map((path) => `  ${oneLine(path, Infinity)}`)] : [];
    const leftOut = [
      ...section(
        'Dropped from the mended folder, and kept here under their old paths:',
        copy.dropped?.flatMap(({ files, below = '' }) => files.map((file) => posix.join(below, file))),
      ),
      ...section('In the data folder but no part of the training set, and not copied:', copy.others),
    ];
    async function fillAside(staged: string, signal: AbortSignal): Promise<void> {
      for (const part of copy.dropped?.filter(({ files }) => files.length > 0) ?? []) {
        const [folder, placeOf] = [join(staged, part.below ?? ''), placeFinder()];
        await mkdir(folder, { recursive: true });
        await copyPart(part, folder, { ...task, signal });
        if (part.below) closeLike(folder, placeOf(part.source), placeOf(staged));
      }
      await writeFile(join(staged, CHANGES), changes, { flag: 'wx' });
      if (leftOut.length > 0) await writeFile(join(staged, LEFT_OUT), `${leftOut.join('\n')}\n`, { flag: 'wx' });
    }
    const rest = copy.others?.length
      ? ` It leaves out ${counted(copy.others.length, 'other file or folder', 'other files or folders')}: see ${join(aside.path, LEFT_OUT)}.`
      : '';
    return {
      outputs: [
        { ...out, copyOf: copy.source, fill: (staged, signal) => copy.fill(staged, { ...task, signal }) },
        { ...aside, copyOf: copy.source, fill: fillAside },
      ],
      mended: {
        ...counts,
        copied: true,
        summary: summed(`${out.path} holds ${outcome}, as ${join(aside.path, CHANGES)} lists.${rest}`),
      },
    };
  }
  return {
    targets: typeof copier === 'string' ? [out] : [out, aside],
    sets: searched.map((path) => ({ path, data: { root: path, files: [] } })),
    plan,
  };
}

async function copierFor(data: LoadedDataset, classCount: number): Promise<Copier> {
  if (data.parts) return severalCopier(data, (part) => copierFor(part, classCount));
  const { files, root, source, sampleNames = [] } = data;
  const images = new Set(root === undefined ? [] : sampleNames.map((name) => resolve(root, name)));
  const [first, ...more] = files.filter((file) => !images.has(file));
  const pattern = isPattern(source) ? pathPattern(source) : undefined;
  if (first === undefined && pattern && pattern.classLevel >= 0) return patternTreeCopier(root!, data, pattern);
  if (first === undefined) return classFolderCopier(root!, data);
  if (more.length === 0 && (CSV_FILE.test(first) || JSONL_FILE.test(first) || /\.txt$/i.test(first)))
    return tableCopier(first, data);
  if (more.length === 0 && /\.npz$/i.test(first)) return npzCopier(data, classCount);
  if (files.every((file) => ARRAY_FILE.test(file))) return arrayFileCopier(data, classCount);
  throw new Unwritable(`data such as ${basename(first)}${more.length > 0 ? ', in several files,' : ''} is only read`);
}
