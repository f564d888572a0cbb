// TensorProto of onnx.proto.
import { sizeOf } from '../../data/dataset.js';
import type { Tensor } from '../../graph/graph.js';
import { checked, insist } from '../../graph/shapes.js';
import { fromHalf, toHalf } from '../half.js';
import type { Files } from '../model-file.js';
import type { Message } from './message.js';

const FIELD = {
  dims: 1,
  type: 2,
  floats: 4,
  int32s: 5,
  int64s: 7,
  name: 8,
  raw: 9,
  doubles: 10,
  uint64s: 11,
  external: 13,
};

interface ElementType {
  bytes: number;
  read(view: DataView, at: number): number;
  /** Only floats are weights. */
  write?(view: DataView, at: number, value: number): void;
}

const [FLOAT, HALF, DOUBLE] = [1, 10, 11];
export const BOOLEAN = 9;

const TYPES: Record<number, ElementType | undefined> = {
  [FLOAT]: {
    bytes: 4,
    read: (view, at) => view.getFloat32(at, true),
    write: (view, at, x) => view.setFloat32(at, x, true),
  },
  [DOUBLE]: {
    bytes: 8,
    read: (view, at) => view.getFloat64(at, true),
    write: (view, at, x) => view.setFloat64(at, x, true),
  },
  [HALF]: {
    bytes: 2,
    read: (view, at) => fromHalf(view.getUint16(at, true)),
    write: (view, at, x) => view.setUint16(at, toHalf(x), true),
  },
  2: { bytes: 1, read: (view, at) => view.getUint8(at) },
  3: { bytes: 1, read: (view, at) => view.getInt8(at) },
  4: { bytes: 2, read: (view, at) => view.getUint16(at, true) },
  5: { bytes: 2, read: (view, at) => view.getInt16(at, true) },
  6: { bytes: 4, read: (view, at) => view.getInt32(at, true) },
  7: { bytes: 8, read: (view, at) => Number(view.getBigInt64(at, true)) },
  [BOOLEAN]: { bytes: 1, read: (view, at) => view.getUint8(at) },
  12: { bytes: 4, read: (view, at) => view.getUint32(at, true) },
  13: { bytes: 8, read: (view, at) => Number(view.getBigUint64(at, true)) },
};

function typeOf(code: number): ElementType {
  insist(TYPES[code], `has ONNX's element type ${code}, which is not read`);
  return TYPES[code];
}

/** Whether an element type holds whole numbers. Throws for one that is not read. */
export const isWhole = (code: number): boolean => !typeOf(code).write;

export interface StoredTensor extends Tensor {
  type: number;
  /** Its bytes in their file, where it is a weight that can be written back. */
  bytes?: Uint8Array;
}

export const nameOf = (tensor: Message): string => tensor.text(FIELD.name);

/** Where a tensor lies, if that is in another file. */
export function externalPlace(tensor: Message): { location: string; offset?: string; length?: string } | undefined {
  const entries = tensor.messages(FIELD.external).map((entry) => [entry.text(1), entry.text(2)]);
  const place = Object.fromEntries(entries);
  return place.location === undefined ? undefined : { ...place, location: place.location.replace(/^(\.\/)+/, '') };
}

const viewOf = ({ buffer, byteOffset, length }: Uint8Array): DataView => new DataView(buffer, byteOffset, length);

/** How many values a tensor says that it has. */
export const statedSize = (tensor: Message): number => sizeOf(checked(tensor.integers(FIELD.dims)));

/** A tensor's bytes, if they lie in another file. */
export function externalBytes(tensor: Message, files: Files): Uint8Array | undefined {
  const place = externalPlace(tensor);
  if (!place) return undefined;
  const [start, length] = [Number(place.offset ?? 0), statedSize(tensor) * typeOf(tensor.integer(FIELD.type)).bytes];
  const bytes = files.get(place.location)?.subarray(start, start + Number(place.length ?? length));
  insist(
    start >= 0 && bytes?.length === length,
    `does not fit into ${place.location}, which is cut or another model's`,
  );
  return bytes;
}

export function readTensor(tensor: Message, files: Files): StoredTensor {
  const [shape, type] = [checked(tensor.integers(FIELD.dims)), tensor.integer(FIELD.type)];
  const [size, element] = [sizeOf(shape), typeOf(type)];
  const external = externalBytes(tensor, files);
  const blocks = external
    ? [external]
    : [FIELD.raw, FIELD.floats, FIELD.doubles].flatMap((field) => tensor.blocks(field));
  if (blocks.length !== 1) {
    const listed = [FIELD.int32s, FIELD.int64s, FIELD.uint64s].flatMap((field) => tensor.integers(field));
    const values = type === FLOAT ? tensor.floats(FIELD.floats) : type === HALF ? listed.map(fromHalf) : listed;
    insist(values.length === size, `holds ${values.length} values for a shape of ${size}`);
    return { shape, type, values: Float32Array.from(values) };
  }
  const [bytes] = blocks;
  insist(bytes.length === size * element.bytes, `holds ${bytes.length} bytes for ${size} values`);
  const [values, view] = [new Float32Array(size), viewOf(bytes)];
  if (type === FLOAT) new Uint8Array(values.buffer).set(bytes);
  else for (let i = 0; i < size; i++) values[i] = element.read(view, i * element.bytes);
  return { shape, type, values, bytes: element.write && bytes };
}

/** Writes values over `bytes`, in their own element type. */
export function writeTensor(bytes: Uint8Array, type: number, values: Float32Array): void {
  const [view, element] = [viewOf(bytes), typeOf(type)];
  for (let i = 0; i < values.length; i++) element.write!(view, i * element.bytes, values[i]);
}
