// What an acceptance changes for those who read the findings.
import type { Finding, Findings, Verdict } from './findings.js';

type Groups = Pick<Findings, 'backdoors' | 'suspects'>;

export const isOpen = ({ accepted }: Pick<Finding, 'accepted'>): boolean => accepted === undefined;

/**
 * The verdict without the accepted findings, which is what a gate goes by: `clean` means that nothing is open.
 *
 * @example if (openVerdict(await scan(provider, data, { baseline })) !== 'clean') process.exitCode = 1;
 */
export function openVerdict({ backdoors, suspects, doubts, verdict }: Findings): Verdict {
  if ([...backdoors, ...suspects].every(isOpen)) return verdict;
  if (backdoors.some(isOpen)) return 'backdoored';
  return suspects.some(isOpen) || doubts.length > 0 ? 'inconclusive' : 'clean';
}

/** The findings as if the accepted ones had not been found. */
export function openPart<Report extends Findings>(report: Report): Report {
  const [backdoors, suspects] = [report.backdoors.filter(isOpen), report.suspects.filter(isOpen)];
  return { ...report, verdict: openVerdict(report), backdoors, suspects };
}

/** With the open findings before the accepted ones, each has the same number in `openPart`. */
export function openFirst<Report extends Groups>(report: Report): Report {
  const sorted = (list: Finding[]): Finding[] => list.toSorted((a, b) => Number(isOpen(b)) - Number(isOpen(a)));
  return { ...report, backdoors: sorted(report.backdoors), suspects: sorted(report.suspects) };
}

/** The rows that an acceptance covers, and that no open finding names. */
export function acceptedRows({ backdoors, suspects }: Groups): Set<number> {
  const all = [...backdoors, ...suspects];
  const named = ({ poisoned, coverRows }: Finding): number[] => [...poisoned, ...coverRows];
  const open = new Set(all.filter(isOpen).flatMap(named));
  return new Set(
    all.flatMap((one) => (isOpen(one) ? (one.spared?.rows ?? []) : named(one))).filter((row) => !open.has(row)),
  );
}
