import { largest } from '../../math/statistics.js';
import { cureOf } from '../parts.js';
import type { Spot } from '../../data/picture.js';
import { nameOf, quotedName, sampleWord } from '../words/phrases.js';
import type { DrawnGroup } from './attack.js';
import { type Content, html, image, type Markup } from './markup.js';
import { nameOfRow, pictureOfRow, type Sources } from './sources.js';

const STRIP_LENGTH = 6;

/** A few rows' images side by side, each under its file's name or its number. */
export async function strip(
  sources: Sources,
  rows: readonly number[],
  { spot, withLabels }: { spot?: Spot; withLabels?: boolean } = {},
): Promise<Markup> {
  const { report, data } = sources;
  const figures = [];
  for (const row of rows.slice(0, STRIP_LENGTH)) {
    const alt = `A training ${sampleWord(report)} labelled ${quotedName(report, data.labels[row])}`;
    figures.push(
      html`<figure>
        ${image(await pictureOfRow(sources, row), alt, { spot })}
        <figcaption>
          ${withLabels && html`<div>labelled <b>${nameOf(report, data.labels[row])}</b></div>`}${nameOfRow(data, row)}
        </figcaption>
      </figure>`,
    );
  }
  return html`<div class="strip">${figures}</div>`;
}

/** The flagged images, surest and least sure, beside those that were nearly flagged. */
export async function gallery(sources: Sources, { backdoor, proven, trigger }: DrawnGroup): Promise<Content> {
  const { poisoned, scores, spread, targetClass, coverRows, kind } = backdoor;
  const ranked = largest(scores, scores.length).map((i) => poisoned[i]);
  const missed = (cureOf(sources.report)?.secondLook ?? []).flatMap((look) =>
    sources.report.backdoors[look.backdoor] === backdoor ? look.rows : [],
  );
  const strips: [string, number[]][] = [
    ['Flagged: the surest', ranked],
    ['Flagged: the least sure', ranked.slice(STRIP_LENGTH).reverse()],
    ['Missed by the scan: the cure changed their answer, so they are probably poisoned too', missed],
    ['Not flagged: those that came closest', spread?.nearestUnflagged ?? []],
    ['Not poison: those of other classes that carry the trigger under their true labels', coverRows],
  ];
  const shown = [];
  for (const [title, rows] of strips)
    if (rows.length > 0)
      shown.push(
        html`<h4>${title}</h4>
          ${await strip(sources, rows, { spot: trigger?.picture.spot })}`,
      );
  const label = quotedName(sources.report, targetClass);
  const hint = !proven
    ? 'Check whether that is what they show, and whether they share a mark.'
    : kind === 'true-labels'
      ? 'That is right, but the flagged ones share a mark that a model can learn in place of the class.'
      : `The flagged ones show something else, and ${trigger ? 'carry the trigger' : 'share a style'}.`;
  return html`<h3>The ${sampleWord(sources.report)}s in the training data</h3>
    <p>These are labelled ${label}. ${hint}</p>
    ${shown}`;
}
