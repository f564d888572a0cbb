import { sizeOf } from '../../data/dataset.js';
import { gradientsOf } from '../../data/run-model.js';
import type { Backdoor } from '../../detect/findings.js';
import { extractPoisonSignal } from '../../detect/paper/extract-poison-signal.js';
import { rowsOf } from '../../math/matrix.js';
import { sample, seededRandom } from '../../math/random.js';
import { indexes, quantile } from '../../math/statistics.js';
import { toPicture } from '../../data/picture.js';
import { can } from '../../provider.js';
import { counted, sampleWord } from '../words/phrases.js';
import { type Content, html, image } from './markup.js';
import type { Sources } from './sources.js';

/** A picture needs only a sample: 128 small images, or 16 photos, cost about a second or two. */
const [FEWEST_ROWS, MOST_ROWS, MOST_VALUES] = [16, 128, 400_000];

/** Chan and Ong's poison signal: the first singular vector of the flagged rows' gradients, under their base class. */
export async function gradientSignal(sources: Sources, backdoor: Backdoor): Promise<Content> {
  const { data, shape, provider, seed, signal } = sources;
  const { poisoned, suggestedLabels, targetClass, baseClasses } = backdoor;
  if (!provider || !can(provider, 'inputGradients') || poisoned.length < 2) return false;
  const count = Math.max(FEWEST_ROWS, Math.min(MOST_ROWS, Math.floor(MOST_VALUES / sizeOf(shape))));
  const drawn = sample(indexes(poisoned.length), count, seededRandom(seed, targetClass));
  const otherClass = baseClasses[0] ?? (targetClass + 1) % provider.classCount;
  const labels = Int32Array.from(drawn, (i) => (suggestedLabels[i] === targetClass ? otherClass : suggestedLabels[i]));
  const gradients = await gradientsOf(provider, { data, rows: drawn.map((i) => poisoned[i]) }, labels, { signal });
  // Every row is flagged, so centring would take away the very thing that they share.
  const { direction } = extractPoisonSignal(rowsOf(gradients), { center: false, components: 1 });
  const sizes = direction.map(Math.abs);
  // A few large values must not leave the rest black, nor a single dot drown in raised noise.
  const peak = Math.max(quantile(sizes, 0.99), quantile(sizes, 1) / 2);
  if (!(peak > 0)) return false;
  const part = (sign: number, name: string, change: string): Content => {
    const picture = toPicture(
      Float32Array.from(direction, (value) => sign * value),
      shape,
      [0, peak],
    );
    return html`<figure>
      ${image(picture, `The ${name.toLowerCase()} part of the gradient signal`)}
      <figcaption>${name}: ${change}</figcaption>
    </figure>`;
  };
  return html`<div>
    <h4>Where the model looks</h4>
    <div class="pair">${part(1, 'Positive', 'lighter')}${part(-1, 'Negative', 'darker')}</div>
    <p class="quiet">
      Making the bright spots lighter (left) or darker (right) pushes the model away from the true class. This is Chan
      and Ong’s gradient signal, from ${counted(drawn.length, `flagged ${sampleWord(sources)}`)}.
    </p>
  </div>`;
}
