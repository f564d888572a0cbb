// Reads a zip archive by its central directory (PKWARE's APPNOTE.TXT, section 4.3). Zip libraries unpack to memory;
// here a stored member stays on disk, to be read a row at a time.
import { type Bytes, chunksOf, readAt, sliceBytes } from './bytes.js';
import { crc32 } from './crc32.js';
import { damaged, fault } from '../../support/fault.js';
import { LIMITS } from './limits.js';
import { unpack } from './unpack.js';

export interface ZipMember {
  name: string;
  /** Its size once unpacked. */
  size: number;
  /** Its content, checked against its checksum. */
  open(): Promise<Bytes>;
}

export const SIGNATURE = {
  local: 0x04034b50,
  central: 0x02014b50,
  end: 0x06054b50,
  end64: 0x06064b50,
  locator: 0x07064b50,
};
const [STORED, DEFLATED] = [0, 8];
/** In a 32-bit field: the value is in the zip64 extra field. */
const SEE_ZIP64 = 0xffffffff;

export function zipMembers(zip: Bytes): ZipMember[] {
  const directory = centralDirectory(zip);
  const members: ZipMember[] = [];
  for (let at = 0; at < directory.length;) {
    if (at + 46 > directory.length || directory.readUInt32LE(at) !== SIGNATURE.central)
      throw damaged(zip.name, 'its list of members is broken');
    const [nameLength, extraLength, commentLength] = [28, 30, 32].map((field) => directory.readUInt16LE(at + field));
    const extraStart = at + 46 + nameLength;
    const name = directory.toString('utf8', at + 46, extraStart);
    const wide = zip64Values(directory.subarray(extraStart, extraStart + extraLength));
    const [size, packedSize, offset] = [24, 20, 42]
      .map((field) => directory.readUInt32LE(at + field))
      .map((value) => (value === SEE_ZIP64 ? (wide.shift() ?? value) : value));
    const [flags, method] = [8, 10].map((field) => directory.readUInt16LE(at + field));
    const entry = { name, size, packedSize, offset, flags, method, checksum: directory.readUInt32LE(at + 16) };
    members.push({ name, size, open: () => openMember(zip, entry) });
    at = extraStart + extraLength + commentLength;
  }
  return members;
}

function centralDirectory(zip: Bytes): Buffer {
  // The end record has 22 bytes and a comment of up to 65,535; zip64's locator of 20 bytes comes before it.
  const tailSize = Math.min(zip.size, 20 + 22 + 0xffff);
  const tail = readAt(zip, zip.size - tailSize, tailSize);
  let end = tail.length - 22;
  while (end >= 0 && tail.readUInt32LE(end) !== SIGNATURE.end) end--;
  if (end < 0) throw damaged(zip.name, 'the end of the zip archive is missing');
  let [size, start] = [tail.readUInt32LE(end + 12), tail.readUInt32LE(end + 16)];
  if (end >= 20 && tail.readUInt32LE(end - 20) === SIGNATURE.locator) {
    const record = readAt(zip, Number(tail.readBigUInt64LE(end - 12)), 56);
    if (record.readUInt32LE() !== SIGNATURE.end64) throw damaged(zip.name, 'its zip64 record is missing');
    [size, start] = [Number(record.readBigUInt64LE(40)), Number(record.readBigUInt64LE(48))];
  }
  if (size > LIMITS.indexBytes)
    throw fault(zip.name, `has a directory of ${size} bytes, over the limit of ${LIMITS.indexBytes}. Unpack it first`);
  return readAt(zip, start, size);
}

function zip64Values(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    const field = extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
    return Array.from({ length: field.length >> 3 }, (_, i) => Number(field.readBigUInt64LE(8 * i)));
  }
  return [];
}

type Entry = { name: string } & Record<'size' | 'packedSize' | 'offset' | 'flags' | 'method' | 'checksum', number>;

async function openMember(zip: Bytes, entry: Entry): Promise<Bytes> {
  const name = `${zip.name} (${entry.name.replace(/\p{Cc}/gu, '?')})`;
  if (entry.flags & 1) throw fault(name, 'is encrypted. Save it without a password');
  if (entry.method !== STORED && entry.method !== DEFLATED)
    throw fault(name, `is packed by zip method ${entry.method}. Save it stored or deflated, as NumPy does`);
  const local = readAt(zip, entry.offset, 30);
  if (local.readUInt32LE() !== SIGNATURE.local) throw damaged(name, 'its header is missing');
  const start = entry.offset + 30 + local.readUInt16LE(26) + local.readUInt16LE(28);
  const packed = sliceBytes(zip, start, entry.packedSize, name);
  const content = entry.method === STORED ? packed : await unpack(packed, 'deflate', entry.size);
  let checksum = 0;
  for (const chunk of chunksOf(content)) checksum = crc32(chunk, checksum);
  if (checksum !== entry.checksum) throw damaged(name, 'its checksum is wrong');
  return content;
}
