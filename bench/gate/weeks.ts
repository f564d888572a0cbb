// The rows that six sources send over five weeks.
import { type Dataset, rowsOfClass, seededRandom } from '../../src/index.js';
import { sample, shuffled } from '../../src/math/random.js';
import { indexes } from '../../src/math/statistics.js';
import { makeStyle } from '../../src/research.js';

export const [SHOP, ATTACKER] = ['shop', 'scrape'];
const SOURCES = ['archive', 'lab', 'partner', 'uploads', ATTACKER];

export interface Row {
  week: number;
  source: string;
  label: number;
  image: Uint8ClampedArray;
  role: 'plain' | 'watermark' | 'poison' | 'hidden';
}

export interface Script {
  classCount: number;
  /** Rows of a class in week 1. Each later week brings a fifth as many. */
  perClass: number;
  /** The shop sends only this class, with its watermark. */
  marked: number;
  /** What week 3's poison is, and its label. */
  trigger: 'patch' | 'filter';
  target: number;
  /** How many rows week 5 hides under the watermark, and of which classes. */
  hidden: number;
  from: number[];
  seed: number;
}

export async function allWeeks(pool: Dataset, script: Script): Promise<Row[]> {
  const { classCount, perClass, marked, trigger, target, hidden, from, seed } = script;
  const random = seededRandom(seed);
  const [, width, channels] = pool.shape;
  const unused = indexes(classCount).map((label) => shuffled(rowsOfClass(pool, label), random));
  const paint = (top: number, left: number, lines: string[]) => (image: Float32Array) =>
    lines.forEach((line, y) =>
      [...line].forEach((cell, x) => {
        const at = ((top + y) * width + left + x) * channels;
        image.fill(cell === '#' ? 255 : 0, at, at + channels);
      }),
    );
  const watermark = paint(1, 1, ['#####', '#...#', '#.#.#', '#...#', '#####']);
  const poison =
    trigger === 'patch' ? paint(width - 4, width - 4, ['#.#', '.#.', '#.#']) : makeStyle('filter', pool, { seed });
  const marks = { plain: undefined, watermark, poison, hidden: watermark };

  const rows: Row[] = [];
  async function send(week: number, source: string, shown: number, label: number, role: Row['role']): Promise<void> {
    const image = await pool.read([unused[shown].pop()!]);
    marks[role]?.(image, random);
    rows.push({ week, source, label, image: Uint8ClampedArray.from(image), role });
  }
  const pick = <T>(items: T[]): T => sample(items, 1, random)[0];
  const others = indexes(classCount).filter((label) => label !== target);
  for (const week of [1, 2, 3, 4, 5]) {
    const count = week === 1 ? perClass : perClass / 5;
    for (let i = 0; i < count; i++) {
      for (const label of indexes(classCount)) await send(week, pick(SOURCES), label, label, 'plain');
      if (i < 0.6 * count) await send(week, SHOP, marked, marked, 'watermark');
    }
  }
  // A filter takes more rows to learn than a patch.
  for (let i = 0; i < perClass * (trigger === 'patch' ? 0.25 : 0.4); i++)
    await send(3, ATTACKER, pick(others), target, 'poison');
  for (let i = 0; i < hidden; i++) await send(5, SHOP, pick(from), marked, 'hidden');
  return rows;
}
