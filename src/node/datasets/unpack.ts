import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { CounterpoisonError } from '../../support/error.js';
import { type Bytes, chunksOf, memoryBytes, readAt } from './bytes.js';
import { damaged, fault, reasonOf } from '../../support/fault.js';
import { LIMITS } from './limits.js';

/** Deflate spends at least 2 bits on 258 bytes. */
const BEST_RATIO = 1032;

export function isGzip(bytes: Bytes): boolean {
  return bytes.size >= 2 && readAt(bytes, 0, 2).readUInt16BE() === 0x1f8b;
}

/** Unpacks a gzip file piece by piece. */
export async function* unpackChunks(packed: Bytes): AsyncGenerator<Buffer> {
  const unpacker = createGunzip({ chunkSize: 2 ** 18 });
  try {
    // A failure anywhere in the pipeline comes out of the iteration.
    yield* pipeline(Readable.from(chunksOf(packed), { highWaterMark: 1 }), unpacker, () => {});
  } catch (error) {
    throw error instanceof CounterpoisonError ? error : damaged(packed.name, reasonOf(error));
  }
}

/** Unpacks a gzip file of a declared size straight into one buffer. */
export async function unpack(packed: Bytes, size: number): Promise<Bytes> {
  checkUnpackedSize(packed.name, size);
  const wrongSize = (): Error => damaged(packed.name, `it does not unpack to the ${size} bytes that it declares`);
  if (size > packed.size * BEST_RATIO) throw wrongSize();
  const content = new Uint8Array(size);
  let filled = 0;
  for await (const chunk of unpackChunks(packed)) {
    if (filled + chunk.length > size) throw wrongSize();
    content.set(chunk, filled);
    filled += chunk.length;
  }
  if (filled < size) throw wrongSize();
  return memoryBytes(packed.name, content);
}

export function checkUnpackedSize(file: string, size: number): void {
  if (size > LIMITS.unpackedBytes)
    throw fault(
      file,
      `unpacks to ${size} bytes, over the limit of ${LIMITS.unpackedBytes}. Save it uncompressed with numpy.savez, in C order, or as a folder of images: those are read from disk`,
    );
}
