// Where a finding's rows came from, and how it stands against the baseline.
import type { SourceCount } from '../../data/sources.js';
import { acceptedRows, isOpen } from '../../detect/accepted.js';
import type { Finding, Findings } from '../../detect/findings.js';
import { shareInterval } from '../../math/statistics.js';
import { counted, oneLine, quotedName, sampleWord, whole } from './phrases.js';

export const quotedSource = (name: string): string => `“${oneLine(name, 60)}”`;

/** The source with most of a finding's rows, if that is surely more than its share of the data would give it. */
export function leadingSource({ data }: Findings, { sources = [], poisoned }: Finding): SourceCount | undefined {
  const [first] = sources;
  const share = first && first.flagged / poisoned.length;
  return share > 0.5 && shareInterval(share, poisoned.length)[0] > first.rows / data.length ? first : undefined;
}

/** Sentences on a finding's source, and on what has become of it since the baseline. */
export function standingOf(report: Findings, finding: Finding): string[] {
  const { sources = [], poisoned, accepted, changes = [], spared } = finding;
  const source = leadingSource(report, finding);
  const share = source && (source.flagged === poisoned.length ? 'all of them' : `${whole(source.flagged)} of them`);
  return [
    ...(source ? [`The source ${quotedSource(source.name)} supplied ${share}.`] : []),
    ...(!source && sources.length > 1 ? [`They come from ${whole(sources.length)} sources, and none stands out.`] : []),
    ...(accepted === undefined ? [] : [`Accepted: ${oneLine(accepted, 120)}`]),
    ...changes.map((change) => oneLine(change, 200)),
    ...(spared?.rows.length ? [`Its ${whole(spared.rows.length)} other ${sampleWord(report)}s stay accepted.`] : []),
  ];
}

/** `f-1a2b3c4d, new`. */
export function tagOf({ id, status, accepted, spared }: Finding): string {
  const state = accepted !== undefined ? 'accepted' : spared ? 'changed, and open again' : status;
  return [oneLine(id, 40), state].filter(Boolean).join(', ');
}

/** A sentence for each earlier finding that the data no longer has. */
export function goneLines(report: Findings): string[] {
  return (report.baseline?.gone ?? []).map(({ id, targetClass, kind, sources = [] }) => {
    const what = kind === 'true-labels' ? 'a mark on' : 'poison labelled';
    const from = sources.length > 0 ? `, from ${quotedSource(sources[0])}` : '';
    return `${oneLine(id, 40)}, ${what} ${quotedName(report, targetClass)}${from}.`;
  });
}

/** What a mend or a cure says of the rows that it leaves alone, or an empty sentence. */
export function leftAlone(report: Findings, changed: readonly { row: number }[]): string {
  const rows = acceptedRows(report);
  for (const { row } of changed) rows.delete(row);
  const ids = [...report.backdoors, ...report.suspects].filter((one) => !isOpen(one) || one.spared).map(({ id }) => id);
  return rows.size > 0
    ? `Left alone, as accepted: ${counted(rows.size, sampleWord(report))} of ${oneLine(ids.join(', '))}.`
    : '';
}
