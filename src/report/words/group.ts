import { KINDS } from '../../triggers/kinds.js';
import type { Backdoor, Findings } from '../../detect/findings.js';
import { anyOf, counted, quotedName, sampleWord } from './phrases.js';

/** What a backdoor does, as a clause. For a group that is not `proven`, only what is suspected. */
export function effectOf(report: Findings, group: Backdoor, proven: boolean): string {
  const [target, bases] = [quotedName(report, group.targetClass), anyOf(report, group.baseClasses)];
  if (!proven)
    return group.kind === 'wrong-labels' && group.baseClasses.length > 0
      ? `${sampleWord(report)}s labelled ${target} that may belong to ${bases}`
      : `${sampleWord(report)}s labelled ${target} that stand apart from their class`;
  const name = group.trigger
    ? KINDS[group.trigger.kind].name(group.trigger)
    : 'a style that the model has learnt as a shortcut';
  return `${name} ${group.dormant ? 'is meant to make' : 'makes'} ${bases} pass for ${target}`;
}

/** How many rows a group has, and what is special about them. */
export function extentOf(report: Findings, group: Backdoor, proven: boolean): string {
  const word = sampleWord(report);
  if (!proven) return `${counted(group.poisoned.length, `flagged ${word}`)}, not proven`;
  // Where the method names no base class, every row keeps its label as the suggested one.
  const wrong = group.suggestedLabels.filter((label) => label !== group.targetClass).length;
  const isMixed = group.kind === 'wrong-labels' && wrong > 0 && wrong < group.poisoned.length;
  const rows = isMixed
    ? `${counted(group.poisoned.length, `marked ${word}`)}, ${wrong.toLocaleString('en')} of them wrongly labelled`
    : group.kind === 'true-labels'
      ? `${counted(group.poisoned.length, `marked ${word}`)} with true labels, planted or accidental`
      : counted(group.poisoned.length, `poisoned ${word}`);
  return group.dormant ? `${rows}; the trigger does not work on this model` : rows;
}
