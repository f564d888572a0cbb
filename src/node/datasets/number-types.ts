import { endianness } from 'node:os';

export type Numbers =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

/** How to see a buffer as each type, by NumPy's code: a kind and a width in bytes. */
const VIEWS = {
  b1: (buffer) => new Uint8Array(buffer),
  u1: (buffer) => new Uint8Array(buffer),
  i1: (buffer) => new Int8Array(buffer),
  u2: (buffer) => new Uint16Array(buffer),
  i2: (buffer) => new Int16Array(buffer),
  u4: (buffer) => new Uint32Array(buffer),
  i4: (buffer) => new Int32Array(buffer),
  u8: (buffer) => joinHalves(buffer, new Uint32Array(buffer)),
  i8: (buffer) => joinHalves(buffer, new Int32Array(buffer)),
  f2: (buffer) => widenHalfFloats(new Uint16Array(buffer)),
  f4: (buffer) => new Float32Array(buffer),
  f8: (buffer) => new Float64Array(buffer),
} satisfies Record<string, (buffer: ArrayBufferLike) => Numbers>;

export type NumberType = keyof typeof VIEWS;

export function isNumberType(code: string): code is NumberType {
  return Object.hasOwn(VIEWS, code);
}

export function widthOf(type: NumberType): number {
  return Number(type[1]);
}

/** The numbers in some bytes, which must fill their buffer, and are used up. */
export function decodeNumbers({ buffer }: Uint8Array, type: NumberType, byteOrder: 'LE' | 'BE'): Numbers {
  const width = widthOf(type);
  if (width > 1 && byteOrder !== endianness())
    Buffer.from(buffer)[width === 2 ? 'swap16' : width === 4 ? 'swap32' : 'swap64']();
  return VIEWS[type](buffer);
}

/** 64-bit integers as doubles, in place, without making a BigInt of each. */
function joinHalves(buffer: ArrayBufferLike, highs: Int32Array | Uint32Array): Float64Array {
  const [lows, result] = [new Uint32Array(buffer), new Float64Array(buffer)];
  const high = endianness() === 'LE' ? 1 : 0;
  for (let i = 0; i < result.length; i++) result[i] = highs[2 * i + high] * 2 ** 32 + lows[2 * i + 1 - high];
  return result;
}

let halfFloats: Float32Array | undefined;

/** IEEE 754 binary16: a sign, 5 bits of exponent and 10 of fraction. */
function widenHalfFloats(words: Uint16Array): Float32Array {
  halfFloats ??= Float32Array.from({ length: 2 ** 16 }, (_, word) => {
    const [sign, exponent, fraction] = [word >> 15 ? -1 : 1, (word >> 10) & 31, word & 1023];
    if (exponent === 31) return fraction ? NaN : sign * Infinity;
    return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
  });
  const result = new Float32Array(words.length);
  for (let i = 0; i < words.length; i++) result[i] = halfFloats[words[i]];
  return result;
}
