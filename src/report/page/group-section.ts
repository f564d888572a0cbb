import type { SourceCount } from '../../data/sources.js';
import type { Findings } from '../../detect/findings.js';
import type { Group } from '../parts.js';
import { standingOf, tagOf } from '../words/gate.js';
import { effectOf, extentOf } from '../words/group.js';
import { quotedName, sampleWord, whole } from '../words/phrases.js';
import { attackInFull, type DrawnGroup } from './attack.js';
import { gallery } from './gallery.js';
import { gradientSignal } from './gradient-signal.js';
import { histogram } from './histogram.js';
import { lookAlikes } from './look-alikes.js';
import { type Content, html, list, type Markup, table } from './markup.js';
import type { Sources } from './sources.js';

const SHORTCUT =
  'The model has learnt the style of these images as a shortcut to their label, whoever put it there: an attacker, or one source whose images were all mislabelled.';

export function anchorOf({ title }: Group): string {
  return title.toLowerCase().replace(' ', '-');
}

/** One backdoor or suspect: what it is, what it does, where it came from, and why the scan thinks so. */
export async function groupSection(report: Findings, group: DrawnGroup, sources: Sources | undefined): Promise<Markup> {
  const { backdoor, title, proven } = group;
  const { spread, evidence, targetClass } = backdoor;
  // The other methods never recover one, and claim no style.
  const hasNoTrigger = !backdoor.trigger && report.method === 'default';
  return html`<section id="${anchorOf(group)}">
    <h2>${title}: ${effectOf(report, backdoor, proven)}</h2>
    <p class="quiet">${extentOf(report, backdoor, proven)}. <code>${tagOf(backdoor)}</code></p>
    ${list(standingOf(report, backdoor))} ${hasNoTrigger && proven && html`<p>${SHORTCUT}</p>`}
    ${hasNoTrigger && sources && (await lookAlikes(sources, backdoor))} ${attackInFull(report, group)}
    ${sources ? await gallery(sources, group) : rowList(backdoor.poisoned)}
    ${backdoor.sources && sourcesTable(title, backdoor.sources)}
    <h3>The evidence</h3>
    ${list(evidence.statements, 10)}
    ${evidence.statements.some((statement) => /\bcontrol\b/.test(statement)) && html`<p class="quiet">A control is the same test on something innocent, which shows what happens by chance.</p>`}
    <div class="columns">
      ${spread && histogram(spread, quotedName(report, targetClass), sampleWord(report))}
      ${sources && (await gradientSignal(sources, backdoor))}
    </div>
  </section>`;
}

function sourcesTable(title: string, sources: readonly SourceCount[], limit = 10): Content {
  const rows = sources.slice(0, limit).map(({ name, flagged, rows }) => [name, whole(flagged), whole(rows)]);
  return html`<h3>Who supplied them</h3>
    ${table(`The sources of ${title}`, ['Source', 'Flagged', 'All its rows'], rows)}
    ${sources.length > limit && html`<p>The JSON report lists ${sources.length - limit} more.</p>`}`;
}

function rowList(rows: readonly number[], limit = 30): Content {
  return html`<p>
    Rows ${rows.slice(0, limit).join(', ')}${rows.length > limit && ', and more that the JSON report lists'}.
  </p>`;
}
