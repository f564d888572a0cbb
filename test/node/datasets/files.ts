// Writers of test files, kept apart from the loaders' own code where a shared mistake could hide.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { encode } from 'fast-png';
import { zipSync } from 'fflate';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { afterAll, expect } from 'vitest';
import { loadDataset } from '../../../src/node/datasets/load-dataset.js';
import { CounterpoisonError } from '../../../src/support/error.js';

const scratch = mkdtempSync(join(tmpdir(), 'counterpoison-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));
let made = 0;

/** A new folder of these files. A name that ends in a slash is an empty folder. */
export function folderOf(files) {
  const root = join(scratch, `${made++}`);
  mkdirSync(root);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(name.endsWith('/') ? join(root, name) : dirname(join(root, name)), { recursive: true });
    if (!name.endsWith('/')) writeFileSync(join(root, name), content);
  }
  return root;
}

export const fileOf = (name, content) => join(folderOf({ [name]: content }), name);
export const count = (length, at = (i) => i) => Array.from({ length }, (_, i) => at(i));

/** Everything that a path loads as, in plain arrays. */
export async function loaded(path, options?) {
  const data = await loadDataset(path, options);
  const values = Array.from(await data.read(count(data.length)));
  return { ...data, labels: Array.from(data.labels), values, doubts: data.doubts ?? [] };
}

/** The message of the error of ours that a path gives. */
export async function refusal(path, options?) {
  const error = await loadDataset(path, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(CounterpoisonError);
  return error.message;
}

const SETTERS = {
  b1: 'Uint8',
  u1: 'Uint8',
  i1: 'Int8',
  u2: 'Uint16',
  i2: 'Int16',
  u4: 'Uint32',
  i4: 'Int32',
  u8: 'BigUint64',
  i8: 'BigInt64',
  f4: 'Float32',
  f8: 'Float64',
};

export function numberBytes(descr, values) {
  const [setter, width] = [SETTERS[descr.slice(1)], Number(descr[2])];
  const view = new DataView(new ArrayBuffer(values.length * width));
  values.forEach((value, i) =>
    view[`set${setter}`](i * width, setter.startsWith('Big') ? BigInt(value) : value, descr[0] !== '>'),
  );
  return Buffer.from(view.buffer);
}

export function npy(descr, shape, values, { fortran = false, version = 1 } = {}) {
  const header = `{'descr': '${descr}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape.join(', ')},), }\n`;
  return Buffer.concat([
    Buffer.from([0x93, ...Buffer.from('NUMPY'), version, 0]),
    numberBytes(version === 1 ? '<u2' : '<u4', [header.length]),
    Buffer.from(header),
    values instanceof Uint8Array ? values : numberBytes(descr, values),
  ]);
}

export function npyText(texts) {
  const points = texts.flatMap((text) => count(8, (i) => [...text][i]?.codePointAt(0) ?? 0));
  return npy('<U8', [texts.length], numberBytes('<u4', points));
}

export const zip = (files, level = 0) => zipSync(files, { level, mtime: new Date(2000, 0) });
export const npz = (arrays, level = 0) =>
  zip(Object.fromEntries(Object.entries(arrays).map(([key, bytes]) => [`${key}.npy`, bytes])), level);

export function idx(shape, values, [code, descr] = [8, '>u1']) {
  return Buffer.concat([
    Buffer.from([0, 0, code, shape.length]),
    numberBytes('>u4', shape),
    numberBytes(descr, values),
  ]);
}

export const png = ([height, width, channels], values) =>
  encode({ height, width, channels, data: Uint8Array.from(values) });
/** A grey image of one pixel. */
export const dot = (value) => png([1, 1, 1], [value]);

export function parquet(images, labels, { names = undefined, text = false, splits = undefined, ...options } = {}) {
  const features = { image: { _type: 'Image' }, label: { names, _type: 'ClassLabel' } };
  const optional = { repetition_type: 'OPTIONAL' };
  const string = { type: 'BYTE_ARRAY', converted_type: 'UTF8', ...optional };
  return new Uint8Array(
    parquetWriteBuffer({
      columnData: [
        { name: 'image', data: images.map((bytes, row) => ({ bytes, path: `${row}.png` })) },
        { name: 'label', data: text ? labels : labels.map((label) => (label === null ? null : BigInt(label))) },
        ...(splits ? [{ name: 'split', data: splits }] : []),
      ],
      schema: [
        { name: 'root', num_children: splits ? 3 : 2 },
        { name: 'image', num_children: 2, ...optional },
        { name: 'bytes', type: 'BYTE_ARRAY', ...optional },
        { name: 'path', ...string },
        { name: 'label', ...(text ? string : { type: 'INT64', ...optional }) },
        ...(splits ? [{ name: 'split', ...string }] : []),
      ],
      kvMetadata: names && [{ key: 'huggingface', value: JSON.stringify({ info: { features } }) }],
      ...options,
    }),
  );
}

/** Three small colour images, channels last, with no two axes alike. */
export const SET = {
  shape: [5, 6, 3],
  labels: [2, 0, 1],
  values: count(270, (i) => Math.floor(i / 90) * 7 + (i % 3) * 100 + Math.floor((i % 90) / 3)),
};

/** The values of an array with its axes in another order, as NumPy's transpose gives. */
export function transpose(values, shape, axes) {
  const strides = shape.map((_, axis) => shape.slice(axis + 1).reduce((a, b) => a * b, 1));
  let places = [0];
  for (const axis of axes) places = places.flatMap((place) => count(shape[axis], (i) => place + i * strides[axis]));
  return places.map((place) => values[place]);
}
