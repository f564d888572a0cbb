import type { CureReport } from '../cure/cure-report.js';
import { openVerdict } from '../detect/accepted.js';
import type { Findings } from '../detect/findings.js';

/** Scripts depend on these, so they never change. */
export const EXIT = { clean: 0, backdoored: 1, error: 2, inconclusive: 3 } as const;

/** An accepted finding stays in the verdict, but fails no gate. */
export function scanExitCode(findings: Findings): number {
  return EXIT[openVerdict(findings)];
}

/** Whether a backdoor remains. */
export function cureExitCode({ cure: { outcome } }: CureReport): number {
  if (outcome === 'cured' || outcome === 'not-needed') return EXIT.clean;
  return outcome === 'failed' ? EXIT.backdoored : EXIT.inconclusive;
}
