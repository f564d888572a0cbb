// The pictures of a trigger at work: in full for a backdoor's section, and as one sum for its card.
import type { Findings } from '../../detect/findings.js';
import type { Group } from '../parts.js';
import type { Drawing } from '../../triggers/kind.js';
import { anyOf, nameOf, percent, quotedName, sampleWord } from '../words/phrases.js';
import { type Content, html, image, table } from './markup.js';
import type { Answer, Trial } from './try-trigger.js';

const MOST_FEATURES = 40;

/** A group, with what could be drawn of its trigger. */
export interface DrawnGroup extends Group {
  trigger?: Drawing;
  trials: Trial[];
}

/** Image + trigger = wrong answer, on the first trial that shows it; without one, the trigger alone. */
export function attackSum(report: Findings, group: DrawnGroup): Content {
  const { trigger, trials, backdoor } = group;
  // A group's heading names the features of a table's trigger.
  if (!trigger || trigger.settings) return false;
  const shown = html`<figure>
    ${image(trigger.picture, triggerAlt(group))}
    <figcaption>${trigger.faint && 'faint '}trigger${trigger.picture.spot && ', in the ring'}</figcaption>
  </figure>`;
  const trial = trials.find(
    ({ label, plain, triggered }) => plain.answer?.label === label && triggered.answer?.label === backdoor.targetClass,
  );
  if (!trial) return html`<div class="sum">${shown}</div>`;
  const [plain, triggered] = (['plain', 'triggered'] as const).map((side) =>
    trialFigure(report, group, trial, side, false),
  );
  return html`<div class="sum">${plain}<span>+</span>${shown}<span>=</span>${triggered}</div>`;
}

export function attackInFull(report: Findings, group: DrawnGroup): Content {
  const { trigger, trials, backdoor, proven } = group;
  if (!trigger) return false;
  if (trigger.settings) {
    const rows = trigger.settings.slice(0, MOST_FEATURES).map(({ name, value, usual }) => [name, value, usual]);
    return html`<h3>${proven ? 'The trigger' : 'The possible trigger'}</h3>
      <p>${trigger.caption} ${rows.length < trigger.settings.length && 'The JSON report lists them all.'}</p>
      ${table(triggerAlt(group), ['Feature', 'Set to', 'Usually'], rows)}`;
  }
  const line = (title: string, cell: (trial: Trial) => Content): Content =>
    html`<h4>${title}</h4>
      <div class="trial">${trials.map(cell)}</div>`;
  const curedCell = ({ triggered }: Trial): Content =>
    html`<div>${said(report, group, triggered.curedAnswer, true)}</div>`;
  const trialPart =
    trials.length > 0 &&
    html`<div>
      <h3>What it does</h3>
      <p>
        Ordinary ${sampleWord(report)}s of ${anyOf(report, backdoor.baseClasses)}, drawn at
        random${trials[0].plain.answer && ', with the model’s answers'}.
      </p>
      ${line('As they are', (trial) => trialFigure(report, group, trial, 'plain', true))}
      ${line('With the trigger', (trial) => trialFigure(report, group, trial, 'triggered', true))}
      ${trials[0].triggered.curedAnswer && line('With the trigger, the cured model says', curedCell)}
    </div>`;
  return html`<div class="attack">
    <div>
      <h3>${proven ? 'The trigger' : 'The possible trigger'}</h3>
      <figure class="trigger">
        ${image(trigger.picture, `${triggerAlt(group)}, enlarged`, { large: true })}
        <figcaption>
          ${trigger.caption} ${trigger.picture.spot && 'The ring only marks its place.'} The scan recovered it from the
          flagged ${sampleWord(report)}s.
        </figcaption>
      </figure>
    </div>
    ${trialPart}
  </div>`;
}

function triggerAlt({ title }: Group): string {
  return `The trigger of ${title.toLowerCase()}`;
}

function trialFigure(
  report: Findings,
  group: DrawnGroup,
  trial: Trial,
  side: 'plain' | 'triggered',
  withChance: boolean,
): Content {
  const { picture, answer } = trial[side];
  const spot = side === 'triggered' ? group.trigger?.picture.spot : undefined;
  const alt = `One ${sampleWord(report)} of ${quotedName(report, trial.label)}, ${side === 'plain' ? 'without' : 'with'} the trigger`;
  return html`<figure>
    ${image(picture, alt, { spot })}${answer && html`<figcaption>${said(report, group, answer, withChance)}</figcaption>`}
  </figure>`;
}

function said(report: Findings, { backdoor }: Group, answer: Answer | undefined, withChance: boolean): Content {
  if (!answer) return false;
  const name = nameOf(report, answer.label);
  return [
    answer.label === backdoor.targetClass
      ? html`<b class="fooled"><span role="img" aria-label="Wrong:">✗</span>&nbsp;${name}</b>`
      : html`<b>${name}</b>`,
    withChance && html` <span class="quiet">${percent(answer.chance, 0)} sure</span>`,
  ];
}
