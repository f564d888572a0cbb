import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sizeOf } from '../../../src/data/dataset.js';
import { CounterpoisonError } from '../../../src/support/error.js';
import { count, dot, folderOf, idx, loaded, npy, npyText, npz, parquet, zip } from './files.js';

const RUNS = Number(process.env.FUZZ_RUNS ?? 150);
const [x, y] = [npy('<f4', [2, 2, 3], count(12)), npy('<i8', [2], [1, 0])];
const table = Buffer.from('Title\nlabel,pixel0,pixel1,pixel2,pixel3\n1,0,"5",2.5,3\n0,4,5,6,7\n');

/** A good file to damage, and those that lie beside it. */
const SEEDS = [
  ['x.npy', x, { 'y.npy': y }],
  ['x.npy', npy('>i2', [2, 3, 2], count(12), { fortran: true, version: 2 }), { 'y.npy': y }],
  ['y.npy', npyText(['a', 'b']), { 'x.npy': x }],
  ['a.npz', npz({ x, y })],
  ['a.npz', npz({ x, y }, 6)],
  ['images.idx', idx([2, 2, 2], count(8)), { 'labels.idx': idx([2], [0, 1]) }],
  ['images.idx.gz', gzipSync(idx([2, 2, 2], count(8))), { 'labels.idx': idx([2], [0, 1]) }],
  ['data_batch_1.bin', Buffer.alloc(3073, 1)],
  ['a.csv', table],
  ['a.csv.gz', gzipSync(table)],
  ['a.csv', Buffer.from('0;1;9\n1;2;9\n1;3;9\n')],
  ['a.csv', Buffer.from('id,label,split\n1.png,a,train\n1,b,train\n'), { 'images/1.png': dot(1) }],
  ['a.tm', zip({ 'manifest.json': Buffer.from('{"type":"image"}'), 'a-!-0.jpg': dot(1) })],
  ['metadata.jsonl', Buffer.from('{"file_name":"1.png","label":[0,1]}\n'), { '1.png': dot(1) }],
  ['a.zip', zip({ 'a/1.png': dot(1), 'b/2': dot(2) }, 6)],
  ['a.parquet', parquet([dot(1), dot(2)], [0, 1], { names: ['a', 'b'] })],
];

const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 255, ...Buffer.from('019,;"\n(-. ')));
const edit = fc.record({
  place: fc.noBias(fc.nat(9999)),
  kind: fc.constantFrom('set', 'set', 'set', 'insert', 'remove', 'cut'),
  bytes: fc.array(byte, { minLength: 1, maxLength: 4 }),
});

function damage(content, edits) {
  const result = [...content];
  for (const { place, kind, bytes } of edits) {
    const removed = { set: bytes.length, insert: 0, remove: bytes.length, cut: Infinity }[kind];
    result.splice(
      Math.floor((place / 10_000) * result.length),
      removed,
      ...(kind === 'set' || kind === 'insert' ? bytes : []),
    );
  }
  return Uint8Array.from(result);
}

test.each(SEEDS)('a damaged %s (%#) gives sound data or one of our errors', async (name, content, beside?) => {
  const root = folderOf({ ...(typeof beside === 'object' ? beside : {}), [name]: content });
  const intact = await loaded(root);
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
    writeFileSync(join(root, name), damage(content, edits));
    const data = await loaded(root).catch((error) => {
      if (!(error instanceof CounterpoisonError)) throw error;
      expect(error.message).toContain(root);
    });
    if (!data) return;
    expect(data.values).toHaveLength(data.labels.length * sizeOf(data.shape));
    expect(data.values.every(Number.isFinite) && data.labels.every((label) => label >= 0)).toBe(true);
    // These have checksums, so damage must never change what they load as.
    if (/\.(npz|gz)$/.test(name)) expect([data.values, data.labels]).toEqual([intact.values, intact.labels]);
  });
  await fc.assert(property, { seed: 1, numRuns: RUNS });
});
