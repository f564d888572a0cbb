// Rows are cut out of the stored bytes, so that each array keeps its name, type, scale and order of axes.
import { createWriteStream } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { sizeOf } from '../../data/dataset.js';
import { holdsLabels, holdsNames } from '../../data/files/array-names.js';
import { pickSplit, splitOf } from '../../data/files/splits.js';
import { indexes } from '../../math/statistics.js';
import { labelsFromArray } from '../datasets/array-labels.js';
import { type Bytes, chunksOf, fileBytes, memoryBytes, readAt } from '../datasets/bytes.js';
import { readIdx } from '../datasets/idx.js';
import type { LoadedDataset } from '../datasets/load-dataset.js';
import { NPY_MAGIC, readNpy } from '../datasets/npy.js';
import { isGzip, unpackChunks } from '../datasets/unpack.js';
import { zipMembers } from '../datasets/zip.js';
import { closeLike } from '../output/permissions.js';
import { placeFinder } from '../output/places.js';
import { areLabels, type Copier, labelSources, Unwritable } from './copier.js';

/** An array with an entry for each row of the data. */
interface RowArray {
  bytes: Bytes;
  /** Where its values start, and how many bytes they have in one stretch for a row. */
  start: number;
  width: number;
  /** How many such stretches a row has: one, but in Fortran order one for each of its values. */
  stretches: number;
  /** The header of as many bytes, for fewer rows. */
  header(rows: number): Buffer;
  isLabels: boolean;
}

/** Copies a .npy or IDX file of samples, the one of labels and, whole, any of class names. */
export async function arrayFileCopier(data: LoadedDataset, classCount: number): Promise<Copier> {
  const arrays: (RowArray | undefined)[] = [];
  for (const path of data.files) {
    const isNames = data.files.length > 2 && holdsNames(basename(path));
    arrays.push(isNames ? undefined : await rowArray(await unpacked(fileBytes(path)), data, classCount));
  }
  checkLabels(arrays.flatMap((array) => array ?? []));
  return (steps) => ({
    source: dirname(data.files[0]),
    async fill(folder, { signal }) {
      const placeOf = placeFinder();
      for (const [i, path] of data.files.entries()) {
        const [array, file, copy] = [arrays[i], fileBytes(path), join(folder, basename(path))];
        const content = array ? cut(array, labelSources(data, steps)) : chunksOf(file);
        const packers = array && isGzip(file) ? [createGzip()] : [];
        await pipeline([Readable.from(content, { objectMode: false }), ...packers, createWriteStream(copy)], {
          signal,
        });
        closeLike(copy, placeOf(path), placeOf(path));
      }
    },
  });
}

/** Copies a .npz file. Each array of the training split with an entry a row loses the dropped ones, and the rest stay. */
export async function npzCopier(data: LoadedDataset, classCount: number): Promise<Copier> {
  const [path] = data.files;
  const all = (await zipMembers(fileBytes(path))).filter(({ name }) => !/^__MACOSX\/|\/$/.test(name));
  const keyOf = ({ name }: { name: string }): string => name.replace(/\.npy$/, '');
  const training = pickSplit(
    path,
    all.filter(({ name }) => name.endsWith('.npy')),
    keyOf,
  );
  const members: { name: string; bytes: Bytes; array?: RowArray }[] = [];
  for (const member of all) {
    const [key, bytes] = [keyOf(member), await member.open()];
    const isOurs = training.includes(member) || (key !== member.name && !splitOf(key));
    const array = isOurs && (all.length <= 2 || !holdsNames(key)) ? await rowArray(bytes, data, classCount) : undefined;
    members.push({ name: member.name, bytes, array });
  }
  checkLabels(members.flatMap(({ array }) => array ?? []));
  const isPacked = members.reduce((total, { bytes }) => total + bytes.size, 0) > fileBytes(path).size;
  return (steps) => ({
    source: path,
    async fill(folder, { signal }) {
      const { ZipWriter } = await import('@zip.js/zip.js');
      const [sources, file] = [labelSources(data, steps), createWriteStream(join(folder, basename(path)))];
      try {
        // A fixed date, so that the same data gives the same file.
        const dated = { lastModDate: new Date(2000, 0), extendedTimestamp: false };
        const zip = new ZipWriter(Writable.toWeb(file), {
          ...dated,
          level: isPacked ? 6 : 0,
          useWebWorkers: false,
          signal,
        });
        for (const { name, bytes, array } of members) {
          const content = Readable.from(array ? cut(array, sources) : chunksOf(bytes), { objectMode: false });
          await zip.add(name, Readable.toWeb(content, { strategy: { highWaterMark: 1 } }) as ReadableStream);
        }
        await zip.close();
      } finally {
        file.destroy();
      }
    },
  });
}

function checkLabels(arrays: readonly RowArray[]): void {
  if (!arrays.some(({ isLabels }) => isLabels)) throw new Unwritable('it is not clear which array holds the labels');
}

async function unpacked(file: Bytes): Promise<Bytes> {
  if (!isGzip(file)) return file;
  const chunks = [];
  for await (const chunk of unpackChunks(file)) chunks.push(chunk);
  return memoryBytes(file.name, Buffer.concat(chunks));
}

async function rowArray(bytes: Bytes, data: LoadedDataset, classCount: number): Promise<RowArray | undefined> {
  const isNpy = readAt(bytes, 0, 6).toString('latin1') === NPY_MAGIC;
  const { shape, start, header, fortran, pickled } = (isNpy ? npyLayout : idxLayout)(bytes);
  // MATLAB saves a list as one row.
  const axis = shape.length === 2 && shape[0] === 1 ? 1 : 0;
  if (shape[axis] !== data.length) return undefined;
  if (pickled) throw new Unwritable(`${bytes.name} holds a pickled object for each row, and those are never read`);
  const stretches = fortran ? sizeOf(shape) / data.length : 1;
  let isLabels = false;
  try {
    const array = isNpy ? readNpy(bytes) : await readIdx(bytes);
    isLabels = areLabels(labelsFromArray(array, data.length, { classCount }).labels, data);
  } catch {
    // Samples and file names are no labels. Names that only the model's classes could sort out are.
    isLabels = holdsLabels(basename(bytes.name)) && shape.length === 1;
  }
  const width = (bytes.size - start) / data.length / stretches;
  return { bytes, start, width, stretches, isLabels, header: (rows) => header(shape.with(axis, rows)) };
}

interface Layout {
  shape: number[];
  start: number;
  header(shape: number[]): Buffer;
  fortran?: boolean;
  pickled?: boolean;
}

function npyLayout(bytes: Bytes): Layout {
  const opening = readAt(bytes, 0, 12);
  const start = opening[6] === 1 ? 10 + opening.readUInt16LE(8) : 12 + opening.readUInt32LE(8);
  const text = readAt(bytes, 0, start).toString('latin1');
  const [, key = '', sides = ''] = /(['"]shape['"]\s*:\s*\()([^()]*)/.exec(text) ?? [];
  return {
    shape: sides.match(/\d+/g)?.map(Number) ?? [],
    start,
    fortran: /['"]fortran_order['"]\s*:\s*True/.test(text),
    pickled: /['"]\|O\d*['"]/.test(text),
    header(shape) {
      const left = [...shape];
      const fewer = sides.replace(/\d+/g, (old) => String(left.shift()).padStart(old.length));
      return Buffer.from(text.replace(key + sides, key + fewer), 'latin1');
    },
  };
}

function idxLayout(bytes: Bytes): Layout {
  const start = 4 + 4 * readAt(bytes, 3, 1)[0];
  return {
    shape: indexes(start / 4 - 1).map((axis) => readAt(bytes, 4 + 4 * axis, 4).readUInt32BE()),
    start,
    header(shape) {
      const header = readAt(bytes, 0, start);
      shape.forEach((side, axis) => header.writeUInt32BE(side, 4 + 4 * axis));
      return header;
    },
  };
}

function* cut(
  { bytes, start, width, stretches, header, isLabels }: RowArray,
  sources: number[],
): Generator<Uint8Array> {
  const rows = sources.flatMap((source, row) => (source < 0 ? [] : isLabels ? source : row));
  const step = Math.ceil(2 ** 22 / width);
  yield header(rows.length);
  for (let stretch = 0; stretch < stretches; stretch++)
    for (let from = 0; from < rows.length; from += step) {
      const starts = rows.slice(from, from + step).map((row) => start + width * (stretch * sources.length + row));
      yield bytes.gather(starts, width);
    }
}
