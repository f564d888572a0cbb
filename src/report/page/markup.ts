// A page is built from `html` templates, in which every value is escaped unless it is itself markup.
import type { Picture } from '../../data/picture.js';
import { oneLine, percent } from '../words/phrases.js';

/** A picture whose resolution is settled last, once it is known how many the page holds. */
export interface PictureSlot {
  picture: Picture;
  /** Whether it is shown large, and so gets more of the page's bytes. */
  large: boolean;
}

export class Markup {
  constructor(readonly parts: (string | PictureSlot)[]) {}
}

/** `false` and `undefined` leave nothing, so that `condition && content` works. */
export type Content = Markup | string | number | false | undefined | readonly Content[];

export function html(strings: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(strings.flatMap((text, i) => [text.replace(/\s*\n\s*/g, '\n'), ...partsOf(values[i])]));
}

function partsOf(content: Content): Markup['parts'] {
  if (content instanceof Markup) return content.parts;
  if (content === false || content === undefined) return [];
  if (typeof content === 'object') return content.flatMap(partsOf);
  return [oneLine(String(content)).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`)];
}

export function image(picture: Picture, alt: string, { large = false, spot = picture.spot } = {}): Markup {
  const { width, height } = picture;
  const plain = html`<img
    alt="${alt}"
    width="${width}"
    height="${height}"
    src="${new Markup([{ picture, large }])}"
  />`;
  if (!spot) return plain;
  return html`<div class="ringed">
    ${plain}<span style="left: ${percent(spot[0])}; top: ${percent(spot[1])}"></span>
  </div>`;
}

/** A list of at most `limit` items, which says how many it leaves out. */
export function list(items: readonly Content[], limit = 20): Content {
  return (
    items.length > 0 &&
    html`<ul>
      ${items.slice(0, limit).map((item) => html`<li>${item}</li>`)}
      ${items.length > limit && html`<li>And ${items.length - limit} more, which the JSON report lists.</li>`}
    </ul>`
  );
}

/** A table whose first column names its rows. On a narrow screen it scrolls, also from the keyboard. */
export function table(label: string, columns: readonly Content[], rows: readonly (readonly Content[])[]): Markup {
  const head = columns.map((column) => column !== false && html`<th scope="col">${column}</th>`);
  const body = rows.map(
    ([name, ...cells]) =>
      html`<tr>
        <th scope="row">${name}</th>
        ${cells.map((cell) => cell !== false && html`<td>${cell}</td>`)}
      </tr>`,
  );
  return html`<div class="scroll" role="group" aria-label="${label}" tabindex="0">
    <table>
      <thead>
        <tr>
          ${head}
        </tr>
      </thead>
      <tbody>
        ${body}
      </tbody>
    </table>
  </div>`;
}
