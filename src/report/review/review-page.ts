import type { CureReport } from '../../cure/cure-report.js';
import type { Dataset } from '../../data/dataset.js';
import { Checksum } from '../../data/fingerprint.js';
import { imageShape, toPicture } from '../../data/picture.js';
import type { Findings } from '../../detect/findings.js';
import { checkpoint, type TaskOptions } from '../../support/task.js';
import { csvLine } from '../csv.js';
import { wholePage } from '../page/whole-page.js';
import { type Content, html, Markup } from '../page/markup.js';
import { dataAddress, render } from '../page/render.js';
import { nameOfRow } from '../page/sources.js';
import { checkScannedData } from '../parts.js';
import { resized } from '../picture-file.js';
import { counted, nameOf, oneLine, sampleWord, whole } from '../words/phrases.js';
import { dataTag, REVIEW_COLUMNS } from './review-csv.js';
import { SCRIPT } from './script.js';
import { type Sheet, sheetsOf } from './sheets.js';
import { REVIEW_STYLE } from './style.js';

export interface ReviewPageOptions extends TaskOptions {
  /** The data that was scanned. */
  data: Dataset;
  /** What to call it on the page, such as its folder. */
  name?: string | undefined;
}

/** The pictures' bytes as text: enough for 10,000 of 32 × 32 pixels that do not compress, and quick to open. */
const MOST_BYTES = 45e6;
/** Photos shrink to make room, but a sticker must stay visible. */
const SIDES = { most: 224, least: 96 };

/**
 * A page on which a person keeps, drops or relabels every flagged and suspect image, and saves that as CSV. It is one
 * file that needs no server and no network.
 *
 * @example await writeFile('review.html', await reviewPage(findings, { data }));
 */
export async function reviewPage(report: Findings | CureReport, options: ReviewPageOptions): Promise<string> {
  const { data, name } = options;
  checkScannedData(report, data, 'reviewPage');
  const sheets = sheetsOf(report);
  const entries = sheets.flatMap((sheet) => sheet.entries);
  const pictures = await picturesOf(sheets, options);
  const classCells = (label: number): string => csvLine([label, report.data.classNames?.[label]]);
  const earlier = report.review?.map(({ row, action, label }) => [row, action === 'relabel' ? label : action]);
  const review = {
    key: `counterpoison-review-${report.fingerprints.data}-${new Checksum().add(entries.map(({ row }) => row))}`,
    header: csvLine(REVIEW_COLUMNS),
    tag: csvLine([dataTag(report.fingerprints.data)]),
    earlier: Object.fromEntries(earlier ?? []),
    classes: report.classes.map(({ label, rowCount }) => ({
      name: nameOf(report, label),
      cells: classCells(label),
      rowCount,
    })),
    sheets: sheets.map(({ title, entries }) => ({
      title: oneLine(title),
      entries: entries.map((entry) => ({
        ...entry,
        label: data.labels[entry.row],
        name: nameOfRow(data, entry.row),
        cells: csvLine([entry.row, data.sampleNames?.[entry.row]]),
      })),
    })),
  };
  const count = counted(entries.filter(({ flagged }) => flagged).length, `flagged ${sampleWord(report)}`);
  const title = `Review ${count}${name ? ` of ${name}` : ''}`;
  const missing = entries.length - pictures.flat().length;
  const lacking = imageShape(data.shape)
    ? `To keep this file under ${MOST_BYTES / 1e6} MB of pictures, it leaves out those of the ${whole(missing)} surest images. They are listed by name.`
    : 'These samples are no images, so they are listed without pictures.';
  const body = html`<main>
      <h1>${title}</h1>
      ${entries.length > 0 ? controls(missing > 0 && lacking) : html`<p>The scan flagged nothing, so there is nothing to review.</p>`}
    </main>
    ${entries.length > 0 && [dataBlock('review', review), pictures.map((list, i) => dataBlock(`pictures-${i}`, list)), new Markup([`<script>${SCRIPT}</script>`])]}`;
  return render(wholePage(title, body, { style: REVIEW_STYLE, scripts: true }));
}

/** For each sheet, the pictures of its first entries. Every group's least certain ones are drawn before the room runs out. */
async function picturesOf(sheets: Sheet[], { data, ...task }: ReviewPageOptions): Promise<string[][]> {
  const [shape, pictures] = [imageShape(data.shape), sheets.map((): string[] => [])];
  if (!shape) return pictures;
  const total = sheets.reduce((count, { entries }) => count + entries.length, 0);
  // Base 64 spends 4 bytes on a pixel's 3.
  const fitting = Math.floor(Math.sqrt(MOST_BYTES / total / 4));
  const side = Math.min(Math.max(shape[0], shape[1]), SIDES.most, Math.max(SIDES.least, fitting));
  let [room, done] = [MOST_BYTES, 0];
  for (const [i, { entries }] of [...sheets.entries()].sort(([, a], [, b]) => a.depth - b.depth)) {
    for (const { row } of entries) {
      const picture = toPicture(await data.read([row]), shape, data.range);
      const address = dataAddress(side < Math.max(shape[0], shape[1]) ? resized(picture, side) : picture);
      if ((room -= address.length) < 0) return pictures;
      pictures[i].push(address);
    }
    await checkpoint(task, { stage: 'Drawing the review', done: (done += entries.length), total });
  }
  return pictures;
}

/** JSON that the browser parses only when the script asks. With no `<` in it, no name can end the element. */
function dataBlock(id: string, value: unknown): Markup {
  return new Markup([
    `<script type="application/json" id="${id}">${JSON.stringify(value).replaceAll('<', '\\u003c')}</script>`,
  ]);
}

function controls(lacking: string | false): Content {
  return html`<p>
      The least certain come first, and each is dropped unless you say otherwise. Keep or relabel one only if it has no
      trigger: under any label, one that has would teach it to the next model. Then save the CSV, and pass it to
      <code>counterpoison mend</code> or <code>cure</code> as <code>--review</code>.
    </p>
    <p class="quiet keys">
      Keys: arrows move, <kbd>K</kbd> keeps, <kbd>D</kbd> drops, <kbd>R</kbd> relabels as suggested,
      <kbd>C</kbd> chooses a class, <kbd>A</kbd> accepts the page, <kbd>N</kbd> and <kbd>P</kbd> turn it,
      <kbd>S</kbd> saves.
    </p>
    ${lacking && html`<p class="warning">${lacking}</p>`}
    <noscript><p class="warning">This page needs JavaScript. Open it in a browser that allows it.</p></noscript>
    <p class="warning" id="forgetful" role="alert" hidden>
      This browser cannot keep your decisions. Save the CSV before you leave.
    </p>
    <nav aria-label="Pages">
      <div>
        <button id="previous">Previous</button>
        <label>Page <input id="page" type="number" min="1" /> of <span id="pages"></span></label>
        <button id="next">Next</button>
      </div>
      <div><button id="accept">Accept this page</button> <button id="save">Save the CSV</button></div>
      <p role="status" class="quiet"></p>
    </nav>
    <h2 id="title">To review</h2>
    <div class="sides">
      <div>
        <h3>Flagged</h3>
        <ul id="flagged"></ul>
      </div>
      <div>
        <h3>Not flagged, but nearest to the line</h3>
        <ul id="unflagged"></ul>
      </div>
    </div>
    <template>
      <li>
        <div class="card" role="group">
          <img alt="" /><span class="blank">No picture</span>
          <div class="name"></div>
          <div class="about"></div>
          <div class="choice"><button value="keep">Keep</button><button value="drop">Drop</button></div>
          <select aria-label="Relabel as"></select>
        </div>
      </li>
    </template>`;
}
