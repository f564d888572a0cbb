// Who supplied each row: a vendor, a scrape, an uploader.
import { byCodePoint } from './class-names.js';
import type { Dataset } from './dataset.js';

/** One source's part in a finding. */
export interface SourceCount {
  name: string;
  /** How many of the finding's rows it supplied, and how many of the data's. */
  flagged: number;
  rows: number;
}

/** A cell or a folder as a source's name. Rows that name none count as one source, so that they are examined too. */
export function sourceName(text: string): string {
  return text.trim().normalize() || '(no source)';
}

/** Some rows by their source, in the order of the sources' names. Empty where the data names none. */
export function rowsBySource({ sources }: Pick<Dataset, 'sources'>, rows: Iterable<number>): Map<string, number[]> {
  const groups = new Map<string, number[]>();
  if (!sources) return groups;
  for (const row of rows) {
    if (!groups.has(sources[row])) groups.set(sources[row], []);
    groups.get(sources[row])!.push(row);
  }
  return new Map([...groups].sort(([a], [b]) => byCodePoint(a, b)));
}

/** A finding's field `sources`: those of its rows, the most flagged first. */
export function sourceCounts(data: Dataset, flagged: readonly number[]): { sources?: SourceCount[] } {
  if (!data.sources) return {};
  const all = rowsBySource(data, data.sources.keys());
  const counts = [...rowsBySource(data, flagged)].map(([name, own]) => ({
    name,
    flagged: own.length,
    rows: all.get(name)!.length,
  }));
  return { sources: counts.sort((a, b) => b.flagged - a.flagged) };
}
