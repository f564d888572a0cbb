import { type Dataset, sizeOf } from '../dataset.js';
import { doubtIn, joinedReader } from '../join-datasets.js';
import { ascending } from '../../math/sets.js';
import { type Reading, readingOf } from './reading.js';
import { type Choice, type Pixels, type Source, sourceOf } from './reread.js';

/** How numbers are stored may differ from file to file. The rest of a reading is training's, and the same for all. */
const STORAGE = ['scale', 'bitDepth'] as const;

/** How several sets that lie end to end were read, and how else they can be, together. */
export function joinedSource(named: readonly (readonly [string, Dataset])[]): Source {
  const sources = named.map(([, part]) => sourceOf(part));
  const differing = STORAGE.filter((part) => new Set(sources.map(({ reading }) => String(reading[part]))).size > 1);
  const storageOf = (reading: Partial<Reading>): Partial<Reading> =>
    Object.fromEntries(differing.map((part) => [part, reading[part]]));
  function under(reading: Reading): Pixels {
    const all = sources.map((source) => source.under(readingOf(reading, storageOf(source.reading))));
    const parts = all.map((pixels, k) => ({ length: named[k][1].length, read: pixels.read }));
    return {
      read: joinedReader(parts, sizeOf(named[0][1].shape)),
      doubts: all.flatMap(({ doubts }, k) => doubts.map((doubt) => doubtIn(named[k][0], doubt))),
      refusal: all.find(({ refusal }) => refusal)?.refusal,
    };
  }

  const choices = new Map<string, Choice>();
  let start = 0;
  for (const [k, source] of sources.entries()) {
    for (const choice of source.choices.filter(({ part }) => !differing.some((own) => own === part))) {
      const earlier = choices.get(choice.part) ?? { values: [], rows: [] };
      const values = new Map([...earlier.values, ...choice.values].map((value) => [String(value), value]));
      const rows =
        earlier.rows && choice.rows && ascending([...earlier.rows, ...choice.rows.map((row) => start + row)]);
      choices.set(choice.part, { part: choice.part, values: [...values.values()], rows } as Choice);
    }
    start += named[k][1].length;
  }
  // Only image files know how they change size, and an array's reading says nothing of that.
  const model = sources.find((_, k) => named[k][1].unreadable) ?? sources[0];
  const reading = readingOf({ ...model.reading, ...storageOf({}) });
  const pixels = under(reading);
  const fixed = sources.flatMap((source) => source.fixed);
  return { reading, fixed, choices: [...choices.values()], pixels, under, read: pixels.read };
}
