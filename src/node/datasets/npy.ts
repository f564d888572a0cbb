// NumPy's .npy format, versions 1.0 to 3.0 (numpy.lib.format). The header is matched as text, never evaluated.
import { sizeOf } from '../../data/dataset.js';
import { type Bytes, readAt, sliceBytes } from './bytes.js';
import { damaged, fault, quote } from '../../support/fault.js';
import { LIMITS } from './limits.js';
import { decodeNumbers, isNumberType } from './number-types.js';
import { checkShape, type StoredArray, storedArray } from './stored-array.js';

export const NPY_MAGIC = '\x93NUMPY';

export function readNpy(bytes: Bytes): StoredArray {
  const { header, start } = headerOf(bytes);
  if (/['"]descr['"]\s*:\s*\[/.test(header))
    throw fault(bytes.name, 'holds records with named fields. Save the samples and the labels as two plain arrays');
  const descr = /['"]descr['"]\s*:\s*['"]([<>|=]?)([^'"]*)['"]/.exec(header);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(header);
  const sides = /['"]shape['"]\s*:\s*\(([^()]*)\)/.exec(header)?.[1].split(',');
  if (sides?.at(-1)?.trim() === '') sides.pop();
  // Python 2 wrote long integers with an L.
  if (!descr || !order || !sides?.every((side) => /^\d{1,15}L?$/.test(side.trim())))
    throw damaged(bytes.name, `its header reads ${quote(header.trim())}`);
  const [, mark, type] = descr;
  if (type.startsWith('O'))
    throw fault(
      bytes.name,
      'holds pickled Python objects, which can run code and are never read. Save an array of numbers, such as numpy.stack(images).astype("uint8"), or labels.astype(str) for names',
    );
  const shape = sides.length > 0 ? sides.map((side) => parseInt(side)) : [1];
  const values = sliceBytes(bytes, start, bytes.size - start);
  const byteOrder = mark === '>' ? 'BE' : 'LE';
  if (isNumberType(type)) return storedArray(values, { shape, type, byteOrder, fortran: order[1] === 'True' });
  if (/^[US]\d{1,4}$/.test(type)) return { name: bytes.name, shape, texts: textsOf(values, shape, type, byteOrder) };
  throw fault(bytes.name, `holds values of type ${quote(type)}. Save it as integers, or as float16, 32 or 64`);
}

function headerOf(bytes: Bytes): { header: string; start: number } {
  const opening = readAt(bytes, 0, 12);
  if (opening.toString('latin1', 0, 6) !== NPY_MAGIC)
    throw fault(bytes.name, 'does not begin as a .npy file does. Save it with numpy.save or numpy.savez');
  const version = opening[6];
  if (version < 1 || version > 3)
    throw fault(bytes.name, `is in version ${version} of the .npy format. Save it in version 1, 2 or 3`);
  const [offset, length] = version === 1 ? [10, opening.readUInt16LE(8)] : [12, opening.readUInt32LE(8)];
  if (length > LIMITS.headerBytes)
    throw fault(bytes.name, `has a header of ${length} bytes, over the limit of ${LIMITS.headerBytes}. Save it again`);
  return { header: readAt(bytes, offset, length).toString('latin1'), start: offset + length };
}

/** Strings of a fixed length, padded with zeros: `U` holds code points, and `S` bytes. */
function textsOf(values: Bytes, shape: number[], type: string, byteOrder: 'LE' | 'BE'): string[] {
  const width = Number(type.slice(1)) * (type[0] === 'U' ? 4 : 1);
  checkShape(values, shape, width);
  if (sizeOf(shape) !== shape[0] || values.size > LIMITS.sampleSize)
    throw fault(values.name, `holds text of shape [${shape.join(', ')}]. Save samples as numbers, and one label a row`);
  const content = readAt(values, 0, values.size);
  const points = type[0] === 'U' && decodeNumbers(content, 'u4', byteOrder);
  if (points && points.some((point) => point > 0x10ffff)) throw damaged(values.name, 'its text is not Unicode');
  return Array.from({ length: shape[0] }, (_, row) => {
    const [from, to] = [row * width, (row + 1) * width];
    const text = points
      ? String.fromCodePoint(...points.subarray(from / 4, to / 4))
      : content.toString('utf8', from, to);
    return text.split('\0', 1)[0];
  });
}
