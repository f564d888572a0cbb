import type { CureReport } from '../cure/cure-report.js';
import { openVerdict } from '../detect/accepted.js';
import type { Findings } from '../detect/findings.js';

/** Scripts depend on these, so they never change. */
export const EXIT = { clean: 0, backdoored: 1, error: 2, inconclusive: 3 } as const;

/** An accepted finding stays in the verdict, but fails no gate. */
export function scanExitCode(findings: Findings): number {
  return EXIT[openVerdict(findings)];
}

/** Whether a backdoor remains. Where the model could not be changed, that is the scan's verdict. */
export function cureExitCode(report: CureReport): number {
  return {
    cured: EXIT.clean,
    'not-needed': EXIT.clean,
    failed: EXIT.backdoored,
    unknown: EXIT.inconclusive,
    retrained: EXIT.inconclusive,
    'not-tunable': scanExitCode(report),
  }[report.cure.outcome];
}
