import type { CureReport } from '../../cure/cure-report.js';
import { mendSteps } from '../../cure/mend.js';
import { isOpen, openPart } from '../../detect/accepted.js';
import type { Findings } from '../../detect/findings.js';
import { cureOf, isDataOnly } from '../parts.js';
import { leadingSource, quotedSource } from './gate.js';
import { counted, METHOD_NAMES, sampleWord } from './phrases.js';

/** The verdict in one line. */
export function headline(report: Findings | CureReport): string {
  const { length } = [...report.backdoors, ...report.suspects].filter((finding) => !isOpen(finding));
  if (length === 0) return openHeadline(report);
  const open = openPart(report);
  if (open.verdict === 'clean')
    return `Nothing is open: the scan found only ${counted(length, 'accepted finding')}. That holds only if this data is the model's own training set.`;
  return `${openHeadline(open)} Besides, ${length === 1 ? '1 finding is' : `${length} findings are`} accepted.`;
}

function openHeadline(report: Findings | CureReport): string {
  const { verdict, method, backdoors, suspects } = report;
  const outcome = cureOf(report)?.outcome;
  if (verdict === 'clean') {
    const found = method === 'default' ? 'No backdoor was found' : `${METHOD_NAMES[method]} flagged nothing`;
    // A model's backdoor shows only in the data that taught it, and nothing proves that this is that data.
    return isDataOnly(report)
      ? `${found} in this data. That holds for a model only if this is its own training set.`
      : `${found}. That holds only if this data is the model's own training set.`;
  }
  if (verdict === 'inconclusive')
    return suspects.length > 0
      ? `Inconclusive: ${counted(suspects.length, 'group')} of ${sampleWord(report)}s may be poisoned.`
      : 'Inconclusive: the scan could not rule out a backdoor.';
  if (method !== 'default') {
    const flagged = counted(mendSteps(report).length, sampleWord(report));
    const retrained = outcome && outcome !== 'not-tunable' ? ', and the model was retrained' : '';
    return `${METHOD_NAMES[method]} flagged ${flagged} as poisoned${retrained}.`;
  }
  const [found, them] = backdoors.length === 1 ? ['a backdoor', 'it'] : [`${backdoors.length} backdoors`, 'them'];
  if (isDataOnly(report)) return `This training data holds ${found}.`;
  if (outcome === 'cured') return `This model had ${found}, and the cure removed ${them}.`;
  if (outcome === 'failed') return `This model has ${found}, and the cure did not work.`;
  if (outcome === 'not-tunable') return `This model has ${found}, and could not be fine-tuned to remove ${them}.`;
  if (outcome) return `This model had ${found}, and may still have one after the cure.`;
  if (backdoors.every(({ dormant }) => dormant))
    return `${backdoors.length === 1 ? 'The trigger does' : 'The triggers do'} not work on this model, but the data still holds the poison.`;
  return `This model has ${found}.`;
}

/** A sentence that counts what lay in the data and was not examined, or an empty one. */
export function passedOver(report: Findings): string {
  const unread = report.notes.flatMap(({ kind, rows }) => (kind === 'unreadable' ? rows : [])).length;
  const files = report.data.passedOver ?? 0;
  const counts = [
    ...(unread > 0 ? [counted(unread, `unreadable ${sampleWord(report)}`)] : []),
    ...(files > 0 ? [counted(files, 'other file')] : []),
  ];
  return counts.length > 0 ? `Passed over ${counts.join(' and ')}.` : '';
}

/** How worried the reader should be, all told. */
export function tone(whole: Findings | CureReport): 'good' | 'bad' | 'unsure' {
  const report = openPart(whole);
  const outcome = cureOf(report)?.outcome;
  if (report.verdict === 'clean') return report.method === 'default' ? 'good' : 'unsure';
  if (outcome === 'cured') return 'good';
  return report.verdict === 'inconclusive' || outcome === 'unknown' || outcome === 'retrained' ? 'unsure' : 'bad';
}

/** What to do, the most urgent first. Backticks mark a command or a file. */
export function nextSteps(whole: Findings | CureReport): string[] {
  const report = openPart(whole);
  const { verdict, method, backdoors, suspects, doubts } = report;
  const outcome = cureOf(report)?.outcome;
  const open = [
    ...(suspects.length > 0
      ? [
          `Look at the suspect ${sampleWord(report)}s, all of them with \`counterpoison review\`: if they share a mark or have the wrong label, drop them and train again.`,
        ]
      : []),
    ...(doubts.length > 0 ? ['Settle what the scan could not, and scan again.'] : []),
  ];
  if (verdict === 'inconclusive')
    return [`Do not take this ${isDataOnly(report) ? 'data' : 'model'} for clean yet.`, ...open];
  if (method !== 'default')
    return [
      verdict === 'clean'
        ? 'Run the default scan too: this method misses many backdoors.'
        : 'Confirm this with the default scan: this method proves nothing, and can accuse clean data.',
    ];
  if (verdict === 'clean')
    return [
      'Nothing needs curing. Scan again when the training data changes.',
      'Mind what the scan cannot see: the report lists it.',
    ];

  const count = counted(mendSteps(report).length, `marked ${sampleWord(report)}`);
  const mend = backdoors.every(({ kind }) => kind === 'true-labels')
    ? `Drop the ${count}, or take the mark off, before you train again`
    : `Drop the ${count} before you train again: even with true labels, they would teach the trigger`;
  const culprit = backdoors.map((backdoor) => leadingSource(report, backdoor)).find(Boolean);
  const source = culprit
    ? `The source ${quotedSource(culprit.name)} may have supplied others: \`counterpoison mend --drop-source\` drops all its rows.`
    : `Find out where those ${sampleWord(report)}s came from: that source may have supplied others.`;
  const copy = '`counterpoison mend` writes a copy without them, and `counterpoison review` lets you check each first.';
  const isHarmless = isDataOnly(report) || backdoors.every(({ dormant }) => dormant);
  if (!outcome)
    return [
      isHarmless
        ? 'Do not train on this data as it is: the next model may learn the backdoor.'
        : 'Do not deploy this model as it is. Run `counterpoison cure` to get a copy without the backdoor.',
      `${mend}. ${copy}`,
      ...open,
      source,
      ...(isHarmless
        ? []
        : ['While this model is still in use, `counterpoison screen` tells which inputs carry the trigger.']),
    ];
  const listed = `${mend}. \`poisoned.csv\` lists them, and \`counterpoison mend\` writes a copy without them.`;
  if (outcome === 'cured') return ['Use the cured model in place of the original.', listed, source];
  if (outcome === 'unknown' || outcome === 'retrained')
    return ['Do not take the cured model for clean yet.', ...open, listed];
  return ['Do not deploy this model. Train a new one on mended data.', listed, ...open, source];
}
