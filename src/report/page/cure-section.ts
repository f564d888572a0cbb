import type { Cure, Estimate, Measures } from '../../cure/cure-report.js';
import { className } from '../../data/dataset.js';
import { percent, whole } from '../words/phrases.js';
import { type Content, html, list, table } from './markup.js';

type BackdoorMeasures = Measures['backdoors'][number];

const MOST_BACKDOORS = 50;
/** Those that lost most are shown. */
const MOST_CLASSES = 20;
const FURTHER: [keyof Omit<BackdoorMeasures, 'backdoor'>, string][] = [
  ['residual', 'Attack success, less what happens with no trigger'],
  ['strongResidual', 'The same, with the trigger stronger, in parts or moved'],
  ['worstFlip', 'The most that the trigger sends one class to another'],
  ['plainAccuracy', 'Accuracy on the attacked classes'],
  ['triggeredAccuracy', 'Accuracy with the trigger on'],
  ['flaggedInTarget', 'Poisoned rows that get the attacker’s answer'],
  ['flaggedInTrueClass', 'Poisoned rows that get their true class'],
];

/** The figures before and after a cure. */
export function cureSection(
  { outcome, statements, measuredOn, before, after }: Cure,
  classNames?: readonly string[],
): Content {
  if (outcome === 'not-needed')
    return html`<section>
      <h2>The cure</h2>
      ${list(statements)}
    </section>`;
  const tuned = outcome !== 'not-tunable';
  const line = (name: string, was: Estimate | undefined, is: Estimate | undefined, kind = ''): Content[] => [
    name,
    cell(was, kind),
    tuned && cell(is, kind),
  ];
  const lines = (measure: (typeof FURTHER)[number][0], name: string, kind?: string): Content[][] =>
    before.backdoors.slice(0, MOST_BACKDOORS).map((was) => {
      const is = after.backdoors.find(({ backdoor }) => backdoor === was.backdoor);
      const which = before.backdoors.length > 1 ? `, backdoor ${was.backdoor + 1}` : '';
      return line(name + which, was[measure], is?.[measure], kind);
    });
  const columns = ['Measure', 'Before', tuned && 'After'];
  const classes = (before.classAccuracy ?? [])
    .map((was, label) => ({ label, was, is: after.classAccuracy?.[label] ?? was }))
    .sort((a, b) => a.is.value - a.was.value - (b.is.value - b.was.value))
    .slice(0, MOST_CLASSES)
    .map(({ label, was, is }) => line(`Accuracy on ${className(classNames, label)}`, was, is));
  const further = [...FURTHER.flatMap(([measure, name]) => lines(measure, name)), ...classes];
  return html`<section>
    <h2>${tuned ? 'Before and after the cure' : 'Why there is no cure'}</h2>
    ${table('The main figures', columns, [
      ...lines('attackSuccess', 'How often the trigger works', 'flagged'),
      line('Accuracy on ordinary data', before.accuracy, after.accuracy, 'unflagged'),
    ])}
    <p class="quiet">
      Measured on ${whole(before.accuracy.count)} rows of the ${measuredOn} data. ± is one standard error.
    </p>
    ${list(statements)}
    ${
      further.length > 0 &&
      html`<details>
        <summary>More figures</summary>
        ${table('More figures', columns, further)}
      </details>`
    }
  </section>`;
}

/** A figure, and with a `kind` a bar in that colour. */
function cell(estimate: Estimate | undefined, kind: string): Content {
  if (!estimate?.count) return 'not measured';
  const { value, standardError } = estimate;
  return html`<b>${percent(value)}</b>
    <span class="quiet">±&nbsp;${(100 * standardError).toFixed(1)}</span>
    ${kind && html`<svg class="bar" aria-hidden="true"><rect class="${kind}" height="100%" width="${percent(value)}" /></svg>`}`;
}
