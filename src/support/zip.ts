import type { FileEntry } from '@zip.js/zip.js';
import { CounterpoisonError } from './error.js';
import { damaged, fault, reasonOf } from './fault.js';

/** An archive that is read a piece at a time. */
export interface ZipSource {
  size: number;
  read(start: number, length: number): Uint8Array | Promise<Uint8Array>;
}

export interface ZipEntry {
  /** Its path in the archive. A folder's ends in `/`. */
  name: string;
  /** What messages call it. */
  label: string;
  /** Its size once unpacked. */
  size: number;
  /** Its content, checked against its checksum. */
  read(): Promise<Uint8Array>;
  /** Only if it is stored as it is: checks it against its checksum, and gives its offset in the archive. */
  locate?(): Promise<number>;
}

export function beginsAsZip(opening: Uint8Array): boolean {
  return ['PK\x03\x04', 'PK\x05\x06'].includes(String.fromCharCode(...opening.subarray(0, 4)));
}

/** The entries of a zip archive. `label` is what messages call the archive. */
export async function zipEntries(label: string, source: Uint8Array | ZipSource): Promise<ZipEntry[]> {
  const { Reader, Uint8ArrayReader, ZipReader } = await import('@zip.js/zip.js');
  const reader =
    source instanceof Uint8Array
      ? new Uint8ArrayReader(source)
      : Object.assign(new Reader(source), {
          size: source.size,
          readUint8Array: async (start: number, length: number) =>
            source.read(start, Math.max(0, Math.min(length, source.size - start))),
        });
  // As Python reads: by the central directory alone. Nothing is extracted, so no name is unsafe.
  const options = { useWebWorkers: false, checkCrc32: true, strictness: 'tolerant' } as const;
  const entries = await new ZipReader(reader, options).getEntries().catch(blame(label));
  return entries.map((entry) => {
    const name = entry.filename.replaceAll('\\', '/');
    return entryOf(entry as FileEntry, name, `${label} (${name.replace(/\p{Cc}/gu, '?')})`);
  });
}

function entryOf(entry: FileEntry, name: string, label: string): ZipEntry {
  const size = entry.uncompressedSize;
  async function unpack(write?: (chunk: Uint8Array) => void): Promise<void> {
    if (entry.encrypted) throw fault(label, 'is encrypted. Save it without a password');
    await entry.getData(new WritableStream({ write })).catch(blame(label));
  }
  async function read(): Promise<Uint8Array> {
    const content = new Uint8Array(size);
    let filled = 0;
    await unpack((chunk) => {
      content.set(chunk, filled);
      filled += chunk.length;
    });
    return content;
  }
  async function locate(): Promise<number> {
    await unpack();
    return entry.localDirectory!.dataOffset;
  }
  return { name, label, size, read, ...(entry.compressionMethod === 0 && { locate }) };
}

function blame(label: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof CounterpoisonError) throw error;
    const reason = reasonOf(error);
    if (/method not supported/i.test(reason))
      throw fault(label, 'is packed by a zip method that is not read. Unpack it, or save it stored or deflated');
    throw damaged(label, /CRC|signature/i.test(reason) ? 'its checksum is wrong' : reason.toLowerCase());
  };
}
