import { realpathSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { splitOf } from '../../data/files/splits.js';
import { joinDatasets } from '../../data/join-datasets.js';
import { joinedSource } from '../../data/reading/joined-source.js';
import type { WithSource } from '../../data/reading/reread.js';
import { fault } from '../../support/fault.js';
import { guarded } from './bytes.js';
import type { LoadDatasetOptions, Loaded } from './options.js';

/** Loads several files or folders, at the first one's shape, and joins them. */
export async function loadSeveral(
  paths: readonly string[],
  options: LoadDatasetOptions,
  load: (path: string, options: LoadDatasetOptions) => Promise<Loaded>,
): Promise<Loaded & WithSource> {
  checkApart(paths);
  const parts: { name: string; path: string; data: Loaded }[] = [];
  for (const [k, name] of namesOf(paths).entries()) {
    // Which rows of the whole were unreadable says nothing of a part whose length is not yet known.
    const own = { ...options, shape: options.shape ?? parts[0]?.data.shape, unreadable: undefined };
    parts.push({ name, path: paths[k], data: await load(paths[k], own) });
  }
  const named = parts.map(({ name, data }) => [name, data] as const);
  const pixelSource = joinedSource(named);
  const files = [...new Set(parts.flatMap(({ data }) => data.files))];
  // Beside the training split, another is more data that training read. Without it, the training set may be missing.
  const splitNames = parts.flatMap(({ data }) => data.splitName ?? []);
  const splitName = splitNames.find((name) => splitOf(name) === 'train') ?? splitNames[0];
  const { source } = options;
  return { ...joinDatasets(new Map(named)), read: pixelSource.read, pixelSource, files, parts, source, splitName };
}

/** The paths without the folders that all lie in, so that a source keeps its name from one week's folder to the next. */
function namesOf(paths: readonly string[]): string[] {
  let levels = paths.map((path) => resolve(path).split(sep));
  while (levels.every((own) => own.length > 1 && own[0] === levels[0][0])) levels = levels.map((own) => own.slice(1));
  return levels.map((own) => own.join('/').replaceAll(':', ''));
}

function checkApart(paths: readonly string[]): void {
  const places = paths.map((path) => guarded(path, () => realpathSync(path)) + sep);
  for (const [k, place] of places.entries()) {
    const outer = places.findIndex((other, j) => j !== k && place.startsWith(other));
    if (outer >= 0)
      throw fault(paths[k], `is or lies in ${paths[outer]}, and would be read twice. Give each source once`);
  }
}
