import type { CureReport } from '../cure/cure-report.js';
import type { Findings } from '../detect/findings.js';

/** Scripts depend on these, so they never change. */
export const EXIT = { clean: 0, backdoored: 1, error: 2, inconclusive: 3 } as const;

export function scanExitCode({ verdict }: Findings): number {
  return EXIT[verdict];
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
