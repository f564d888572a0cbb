import { createWriteStream } from 'node:fs';
import { Readable, Writable } from 'node:stream';
import { type Dataset, readMatrix, sizeOf, usableRows } from '../../data/dataset.js';
import { fault, reasonOf } from '../../support/fault.js';
import { writeWhole } from '../output/write-whole.js';
import { LIMITS } from './limits.js';
import { NPY_MAGIC } from './npy.js';

/**
 * Saves a data set as NumPy's `x` and `y`, with `class_names` if it has them. Pixels that are all whole bytes are saved
 * as uint8, and anything else as float32. Unreadable rows are left out. The file appears whole or not at all.
 */
export async function writeNpz(path: string, data: Dataset): Promise<void> {
  const rows = usableRows(data);
  const type = (await holdsBytes(data, rows)) ? '|u1' : '<f4';
  const size = rows.length * sizeOf(data.shape) * Number(type[2]);
  // No more than can be read back. The labels and headers need room too.
  if (size + 4 * rows.length + LIMITS.indexBytes > LIMITS.unpackedBytes)
    throw fault(path, `would hold ${size} bytes, more than can be written as one .npz file. Save fewer rows`);
  try {
    await writeWhole([{ path, write: (staged) => writeArchive(staged, data, rows, type) }]);
  } catch (error) {
    const { syscall, code } = error as NodeJS.ErrnoException;
    throw syscall ? fault(path, `cannot be written (${code ?? reasonOf(error)}). Check its folder`) : error;
  }
}

/** The opening of a .npy file in version 1.0, padded to a multiple of 64 bytes. */
export function npyHeader(type: string, shape: readonly number[], fortran = false): Buffer {
  const text = `{'descr': '${type}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape.join(', ')},), }`;
  const length = Math.ceil((text.length + 11) / 64) * 64 - 10;
  return Buffer.from(
    `${NPY_MAGIC}\x01\0${String.fromCharCode(length & 255, length >> 8)}${text.padEnd(length - 1)}\n`,
    'latin1',
  );
}

async function* batches(data: Dataset, rows: number[]): AsyncGenerator<Float32Array> {
  const step = Math.ceil(2 ** 20 / sizeOf(data.shape));
  for (let start = 0; start < rows.length; start += step)
    yield (await readMatrix(data, rows.slice(start, start + step))).values;
}

async function holdsBytes(data: Dataset, rows: number[]): Promise<boolean> {
  if (data.range?.join() !== '0,255') return false;
  for await (const values of batches(data, rows))
    for (let i = 0; i < values.length; i++) if (values[i] !== (values[i] & 255)) return false;
  return true;
}

async function writeArchive(path: string, data: Dataset, rows: number[], type: string): Promise<void> {
  const { ZipWriter } = await import('@zip.js/zip.js');
  const file = createWriteStream(path);
  // A fixed date, so that the same data gives the same file.
  const options = {
    level: 0,
    useWebWorkers: false,
    lastModDate: new Date(2000, 0),
    extendedTimestamp: false,
    zip64: false,
  };
  const zip = new ZipWriter(Writable.toWeb(file), options);
  async function member(
    name: string,
    header: Buffer,
    parts: AsyncIterable<ArrayBufferView> | ArrayBufferView[],
  ): Promise<void> {
    async function* bytes(): AsyncGenerator<Uint8Array> {
      yield header;
      for await (const part of parts)
        yield type === '|u1' && part instanceof Float32Array
          ? new Uint8Array(part)
          : new Uint8Array(part.buffer, part.byteOffset, part.byteLength);
    }
    await zip.add(
      `${name}.npy`,
      Readable.toWeb(Readable.from(bytes(), { objectMode: false }), {
        strategy: { highWaterMark: 1 },
      }) as ReadableStream,
    );
  }
  try {
    await member('x', npyHeader(type, [rows.length, ...data.shape]), batches(data, rows));
    await member('y', npyHeader('<i4', [rows.length]), [Int32Array.from(rows, (row) => data.labels[row])]);
    if (data.classNames?.length) {
      const names = data.classNames.map((name) => Array.from(name, (letter) => letter.codePointAt(0)!));
      const width = names.reduce((most, name) => Math.max(most, name.length), 1);
      const points = new Uint32Array(names.length * width);
      names.forEach((name, label) => points.set(name, label * width));
      await member('class_names', npyHeader(`<U${width}`, [names.length]), [points]);
    }
    await zip.close();
  } finally {
    file.destroy();
  }
}
