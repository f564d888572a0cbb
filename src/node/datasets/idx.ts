// IDX, the format of MNIST: two zero bytes, a type, a count of axes, each axis as 32 bits, and the values, big-endian.
import { sizeOf } from '../../data/dataset.js';
import { type Bytes, memoryBytes, readAt, sliceBytes } from './bytes.js';
import { fault } from '../../support/fault.js';
import { type NumberType, widthOf } from './number-types.js';
import { type NumberArray, storedArray } from './stored-array.js';
import { isGzip, unpack, unpackChunks } from './unpack.js';

const TYPES: Partial<Record<number, NumberType>> = { 8: 'u1', 9: 'i1', 11: 'i2', 12: 'i4', 13: 'f4', 14: 'f8' };

export async function readIdx(file: Bytes): Promise<NumberArray> {
  const packed = isGzip(file);
  const { type, shape, start } = headerOf(packed ? await firstChunk(file) : file);
  const bytes = packed ? await unpack(file, start + sizeOf(shape) * widthOf(type)) : file;
  return storedArray(sliceBytes(bytes, start, bytes.size - start), { shape, type, byteOrder: 'BE' });
}

function headerOf(bytes: Bytes): { type: NumberType; shape: number[]; start: number } {
  const opening = readAt(bytes, 0, 4);
  const [type, axes] = [TYPES[opening[2]], opening[3]];
  if (opening.readUInt16BE() !== 0 || !type || axes < 1 || axes > 8)
    throw fault(bytes.name, 'does not begin as an IDX file does. Download it again, or save the data as .npz');
  const sides = readAt(bytes, 4, 4 * axes);
  return { type, shape: Array.from({ length: axes }, (_, axis) => sides.readUInt32BE(4 * axis)), start: 4 + 4 * axes };
}

async function firstChunk(file: Bytes): Promise<Bytes> {
  for await (const chunk of unpackChunks(file)) return memoryBytes(file.name, chunk);
  return memoryBytes(file.name, new Uint8Array());
}
