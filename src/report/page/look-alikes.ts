// With no trigger to show, the style must be seen in the images themselves, beside others that lack it.
import { readMatrix, rowsByClass, sizeOf } from '../../data/dataset.js';
import { rangeOf } from '../../data/picture.js';
import { inBatches } from '../../data/run-model.js';
import type { Backdoor } from '../../detect/findings.js';
import { gist } from '../../detect/survey/gist.js';
import { rowsOf } from '../../math/matrix.js';
import { sample, seededRandom } from '../../math/random.js';
import { argMax, indexes } from '../../math/statistics.js';
import { namedRows } from '../../detect/named-rows.js';
import { nameOf, quotedName } from '../words/phrases.js';
import { type Content, html, image } from './markup.js';
import { nameOfRow, pictureOfRow, type Sources } from './sources.js';

const SHOWN = 6;
/** How far the search for one image's look-alike goes: 1,000 small images, or 66 photos. */
const SEARCHED = { images: 1000, values: 1e7 };

/** Rows of the data. The others may be missing where the findings leave too few. */
interface Likeness {
  flagged: number;
  lookAlike?: number;
  ordinary?: number;
}

/** Flagged rows at random, each with the unflagged image of another class that has the nearest outlines. */
async function findLookAlikes(sources: Sources, backdoor: Backdoor): Promise<Likeness[]> {
  const { report, data, shape, seed } = sources;
  const { poisoned, suggestedLabels, targetClass } = backdoor;
  const [random, named] = [seededRandom(seed, targetClass), namedRows(report)];
  const classes = rowsByClass(data, report.classes.length).map((rows) => rows.filter((row) => !named.has(row)));
  const ordinary = sample(classes[targetClass], SHOWN, random);
  const count = Math.min(SEARCHED.images, Math.ceil(SEARCHED.values / sizeOf(shape)));
  const likenesses: Likeness[] = [];
  for (const [turn, i] of sample(indexes(poisoned.length), SHOWN, random).entries()) {
    const shown = suggestedLabels[i] === targetClass ? [] : classes[suggestedLabels[i]];
    const pool = sample(shown.length > 0 ? shown : classes.toSpliced(targetClass, 1).flat(), count, random);
    const rows = [poisoned[i], ...pool];
    const range = data.range ?? rangeOf((await readMatrix(data, rows.slice(0, SHOWN))).values);
    const [own, ...others] = rowsOf(
      await inBatches({ data, rows }, (batch) => gist({ shape, range }, batch).values, sources),
    );
    const nearness = others.map((other) => -other.reduce((total, value, k) => total + (value - own[k]) ** 2, 0));
    likenesses.push({ flagged: poisoned[i], lookAlike: pool[argMax(nearness)], ordinary: ordinary[turn] });
  }
  return likenesses;
}

export async function lookAlikes(sources: Sources, backdoor: Backdoor): Promise<Content> {
  const { report, data } = sources;
  const target = quotedName(report, backdoor.targetClass);
  const columns = { flagged: 'Flagged', lookAlike: 'Its look-alike', ordinary: 'Ordinary' };
  const triples = [];
  for (const likeness of await findLookAlikes(sources, backdoor)) {
    const figures = [];
    for (const [key, title] of Object.entries(columns)) {
      const row = likeness[key as keyof Likeness];
      if (row === undefined) continue;
      const alt = `${title}: an image labelled ${quotedName(report, data.labels[row])}`;
      figures.push(
        html`<figure>
          ${image(await pictureOfRow(sources, row), alt)}
          <figcaption>
            <b>${title}</b>, labelled ${nameOf(report, data.labels[row])}
            <div>${nameOfRow(data, row)}</div>
          </figcaption>
        </figure>`,
      );
    }
    triples.push(html`<div class="strip">${figures}</div>`);
  }
  return html`<h3>What sets them apart</h3>
    <p>
      No trigger was recovered, so compare the images. Each flagged one, drawn at random, stands beside its nearest
      look-alike of another class and an ordinary image of ${target}. Look for a tint, a grain or a tilt that only the
      flagged ones have. It may be too faint to see.
    </p>
    <div class="triples">${triples}</div>`;
}
