import { sizeOf } from '../../data/dataset.js';
import { type Bytes, memoryBytes, readAt } from './bytes.js';
import { damaged, fault } from '../../support/fault.js';
import { LIMITS } from './limits.js';
import { decodeNumbers, type Numbers, type NumberType, widthOf } from './number-types.js';
import { checkUnpackedSize } from './unpack.js';

/** An array of numbers whose first axis counts rows. */
export interface NumberArray {
  /** What messages call it. */
  name: string;
  shape: readonly number[];
  type: NumberType;
  /** These rows, end to end, in a new array. */
  read(rows: readonly number[]): Numbers;
}

export interface TextArray {
  name: string;
  shape: readonly number[];
  texts: string[];
}

export type StoredArray = NumberArray | TextArray;

interface Layout {
  shape: readonly number[];
  type: NumberType;
  byteOrder: 'LE' | 'BE';
  /** Whether the first axis changes fastest. */
  fortran?: boolean;
}

/** The array that fills some bytes. In C order its rows are read on demand. */
export function storedArray(bytes: Bytes, { shape, type, byteOrder, fortran }: Layout): NumberArray {
  const width = widthOf(type);
  checkShape(bytes, shape, width);
  const content = fortran && shape.length > 1 ? inRowOrder(bytes, shape, width) : bytes;
  const rowBytes = sizeOf(shape.slice(1)) * width;
  function read(rows: readonly number[]): Numbers {
    const starts = rows.map((row) => row * rowBytes);
    return decodeNumbers(content.gather(starts, rowBytes), type, byteOrder);
  }
  return { name: bytes.name, shape, type, read };
}

/** Throws unless the shape is within the limits, and accounts for every byte. */
export function checkShape({ name, size }: Bytes, shape: readonly number[], width: number): void {
  const described = `[${shape.join(', ')}]`;
  if (sizeOf(shape) * width !== size)
    throw damaged(name, `the shape ${described} needs ${sizeOf(shape) * width} bytes of values, and it has ${size}`);
  if (size === 0) throw fault(name, `is empty: its shape is ${described}. Save the data again`);
  if (shape[0] > LIMITS.rows || sizeOf(shape.slice(1)) > LIMITS.sampleSize)
    throw fault(
      name,
      `has the shape ${described}, over the limit of ${LIMITS.rows} rows of ${LIMITS.sampleSize} values. Save it with one row a sample`,
    );
}

/** The rows of an array, about a million values at a time. */
export function* batchesOf(array: NumberArray): Generator<{ start: number; values: Numbers }> {
  const step = Math.ceil(2 ** 20 / sizeOf(array.shape.slice(1)));
  for (let start = 0; start < array.shape[0]; start += step) {
    const rows = Array.from({ length: Math.min(step, array.shape[0] - start) }, (_, i) => start + i);
    yield { start, values: array.read(rows) };
  }
}

/** In Fortran order a row is spread over the whole file, so the array is turned once, into memory. */
function inRowOrder(bytes: Bytes, [rows, ...sides]: readonly number[], width: number): Bytes {
  checkUnpackedSize(bytes.name, bytes.size);
  const size = sizeOf(sides);
  const result = new Uint8Array(bytes.size);
  for (let column = 0; column < size; column++) {
    let [place, rest] = [0, column];
    for (const side of sides) [place, rest] = [place * side + (rest % side), Math.floor(rest / side)];
    const source = readAt(bytes, column * rows * width, rows * width);
    for (let row = 0; row < rows; row++)
      for (let byte = 0; byte < width; byte++) result[(row * size + place) * width + byte] = source[row * width + byte];
  }
  return memoryBytes(bytes.name, result);
}
