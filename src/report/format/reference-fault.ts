import type { CureReport } from '../../cure/cure-report.js';
import { KINDS, type Trigger } from '../../triggers/kinds.js';
import type { Backdoor, Brief, Findings } from '../../detect/findings.js';
import { cureOf } from '../parts.js';

/** The first way in which a report's parts disagree with each other, which no schema can tell. */
export function referenceFault(report: Findings | CureReport): string | undefined {
  if ((report.verdict === 'backdoored') !== report.backdoors.length > 0)
    return `the verdict is ${report.verdict}, but backdoors has ${report.backdoors.length} entries`;
  for (const list of ['backdoors', 'suspects'] as const)
    for (const [i, group] of report[list].entries()) {
      const fault = groupFault(group, report);
      if (fault) return `${list}[${i}].${fault}`;
    }
  const stray = cureOf(report)?.secondLook.find(({ backdoor }) => backdoor >= report.backdoors.length);
  if (stray) return `cure.secondLook names backdoor ${stray.backdoor}, but there are ${report.backdoors.length}`;
  return briefsFault(report.baseline?.accepted ?? [], 'baseline.accepted');
}

/** The same for a baseline's findings, which lie at `path`. */
export function briefsFault(briefs: readonly Brief[], path: string): string | undefined {
  for (const [i, { trigger }] of briefs.entries()) {
    const fault = trigger && triggerFault(trigger);
    if (fault) return `${path}[${i}].${fault}`;
  }
  return undefined;
}

function groupFault(group: Backdoor, { data }: Findings): string | undefined {
  const stray = group.poisoned.find((row) => row >= data.length);
  if (stray !== undefined) return `poisoned holds row ${stray}, but the data has ${data.length} rows`;
  for (const field of ['scores', 'suggestedLabels'] as const)
    if (group[field].length !== group.poisoned.length)
      return `${field} has ${group[field].length} values for ${group.poisoned.length} poisoned rows`;
  return group.trigger && triggerFault(group.trigger);
}

function triggerFault(trigger: Trigger): string | undefined {
  for (const [field, wanted] of Object.entries(KINDS[trigger.kind].lengths(trigger))) {
    const { length } = trigger[field as keyof Trigger] as ArrayLike<number>;
    if (length !== wanted) return `trigger.${field} has ${length} values, but its shape needs ${wanted}`;
  }
  return undefined;
}
