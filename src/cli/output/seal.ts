// A page and its pictures end with a checksum of themselves, so that the next run can replace them and nothing else.
import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { crc32 } from 'node:zlib';

/** Well over any page or picture of ours. */
const MOST_BYTES = 2 ** 26;

interface Format {
  /** How many bytes must come after the seal. */
  tail: number;
  wrap(checksum: string): Buffer;
}

const FORMATS = {
  page: { tail: 0, wrap: (checksum) => Buffer.from(`\n<!-- counterpoison ${checksum} -->\n`) },
  // A tEXt chunk before the closing one: the data's length, the type, the data and a CRC (PNG, 5.3).
  png: {
    tail: 12,
    wrap(checksum) {
      const chunk = Buffer.from(`....tEXtcounterpoison\0${checksum}....`);
      chunk.writeUInt32BE(chunk.length - 12);
      chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
      return chunk;
    },
  },
} satisfies Record<string, Format>;

export type Sealable = keyof typeof FORMATS;

const checksumOf = (bytes: Uint8Array | string): string => createHash('sha256').update(bytes).digest('hex');

export function sealed(bytes: Uint8Array, format: Sealable): Buffer {
  const { tail, wrap } = FORMATS[format];
  const at = Math.max(0, bytes.length - tail);
  return Buffer.concat([bytes.subarray(0, at), wrap(checksumOf(bytes)), bytes.subarray(at)]);
}

/** Whether a file is just as `sealed` gave it. */
export function isSealed(path: string, format: Sealable): boolean {
  if (statSync(path).size > MOST_BYTES) return false;
  const { tail, wrap } = FORMATS[format];
  const bytes = readFileSync(path);
  const end = bytes.length - tail;
  const start = end - wrap(checksumOf('')).length;
  return start >= 0 && sealed(Buffer.concat([bytes.subarray(0, start), bytes.subarray(end)]), format).equals(bytes);
}
