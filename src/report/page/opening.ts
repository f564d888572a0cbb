import type { CureReport } from '../../cure/cure-report.js';
import type { Findings } from '../../detect/findings.js';
import { isDataOnly } from '../parts.js';
import { goneLines, standingOf } from '../words/gate.js';
import { effectOf, extentOf } from '../words/group.js';
import { counted, sampleWord } from '../words/phrases.js';
import { headline, nextSteps, passedOver, tone } from '../words/verdict.js';
import { attackSum, type DrawnGroup } from './attack.js';
import { anchorOf } from './group-section.js';
import { type Content, html, list, type Markup } from './markup.js';

/** The first screen: the verdict, what was found, and what to do. Only the `shown` groups have a section. */
export function opening(
  report: Findings | CureReport,
  shown: DrawnGroup[],
  names: { model?: string; data?: string } = {},
): Markup {
  const { data, classes, doubts, backdoors, suspects } = report;
  const leftOut = backdoors.length + suspects.length - shown.length;
  const gone = goneLines(report);
  const steps = nextSteps(report).map((step) =>
    step.split('`').map((part, i) => (i % 2 ? html`<code>${part}</code>` : part)),
  );
  const advice = html`<h2>What to do next</h2>
    ${
      steps.length === 1
        ? html`<p>${steps}</p>`
        : html`<ol>
            ${steps.map((step) => html`<li>${step}</li>`)}
          </ol>`
    }`;
  const [model, set] = [names.model, names.data].map((name) => name && html` <b>${name}</b>`);
  const subject = isDataOnly(report)
    ? [set ? ['the data set', set] : 'a data set', ', tested by training a model on it']
    : [model ? ['the model', model] : 'a model', ' and its training data', set];
  // More than a row of cards would push the advice off the first screen.
  const crowded = shown.length > 2;
  return html`<header class="${tone(report)}">
      <p class="quiet">
        counterpoison’s report on ${subject}: ${counted(data.length, sampleWord(report))} in
        ${counted(classes.length, 'class', 'classes')}. ${passedOver(report)}
      </p>
      <h1>${headline(report)}</h1>
      <p>
        A backdoor is a hidden rule, learnt from tampered (“poisoned”) training data: the model works as usual until an
        input carries a certain <em>trigger</em>, and then gives the attacker’s answer.
      </p>
    </header>
    ${crowded && [advice, html`<h2>What was found</h2>`]}
    ${
      shown.length > 0 &&
      html`<ul class="cards">
        ${shown.map((group) => card(report, group))}
      </ul>`
    }
    ${leftOut > 0 && html`<p>The JSON report lists ${counted(leftOut, 'more group')}, for which this page has no room.</p>`}
    ${
      doubts.length > 0 &&
      html`<h2>What the scan could not settle</h2>
        ${list(doubts)}`
    }
    ${
      gone.length > 0 &&
      html`<h2>Gone since the baseline</h2>
        ${list(gone)}`
    }
    ${!crowded && advice}`;
}

function card(report: Findings, group: DrawnGroup): Content {
  const { backdoor, title, proven } = group;
  return html`<li>
    <p>
      <a href="#${anchorOf(group)}">${title}</a>: ${effectOf(report, backdoor, proven)}.
      <span class="quiet"
        >${extentOf(report, backdoor, proven)}${backdoor.status && ` (${backdoor.accepted === undefined ? backdoor.status : 'accepted'})`}.</span
      >
      ${standingOf(report, backdoor).join(' ')}
    </p>
    ${attackSum(report, group)}
  </li>`;
}
