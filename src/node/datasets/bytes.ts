import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { CounterpoisonError } from '../../support/error.js';
import { damaged, fault, reasonOf } from '../../support/fault.js';

/** Bytes that can be read at any place, from a file or from memory. */
export interface Bytes {
  /** What messages call them. */
  readonly name: string;
  readonly size: number;
  /** The `length` bytes from each start, end to end, in a new buffer. */
  gather(starts: readonly number[], length: number): Uint8Array;
}

const CHUNK = 2 ** 22;

/** One stretch of bytes, in a new buffer. */
export function readAt(bytes: Bytes, start: number, length: number): Buffer {
  return Buffer.from(bytes.gather([start], length).buffer);
}

/** All the bytes, a few megabytes at a time. */
export function* chunksOf(bytes: Bytes): Generator<Buffer> {
  for (let start = 0; start < bytes.size; start += CHUNK)
    yield readAt(bytes, start, Math.min(CHUNK, bytes.size - start));
}

/** Throws unless the stretch lies within the bytes. */
function checkWithin({ name, size }: Pick<Bytes, 'name' | 'size'>, start: number, length: number): void {
  if (!(start >= 0 && length >= 0 && start + length <= size))
    throw damaged(name, `it has ${size} bytes, and needs ${start + length}`);
}

export function sliceBytes(bytes: Bytes, offset: number, size: number, name = bytes.name): Bytes {
  checkWithin(bytes, offset, size);
  return checked(name, size, (starts, length) =>
    bytes.gather(
      starts.map((start) => offset + start),
      length,
    ),
  );
}

export function memoryBytes(name: string, content: Uint8Array): Bytes {
  return checked(name, content.length, (starts, length) => {
    const result = new Uint8Array(starts.length * length);
    starts.forEach((start, i) => result.set(content.subarray(start, start + length), i * length));
    return result;
  });
}

/**
 * A file, read on demand, so that threads share it through the system's cache. It is open only during a read, since a
 * data set is never closed. Reads are synchronous: one takes microseconds, less than a trip through the thread pool.
 */
export function fileBytes(path: string): Bytes {
  const first = guarded(path, () => statSync(path));
  if (!first.isFile()) throw fault(path, 'is not a regular file. Save the data to a file, and pass that');
  const changed = (): Error => fault(path, 'changed while it was in use. Load it again');
  return checked(path, first.size, (starts, length) => {
    const file = guarded(path, () => openSync(path, 'r'));
    try {
      const { size, mtimeMs } = fstatSync(file);
      if (size !== first.size || mtimeMs !== first.mtimeMs) throw changed();
      const result = new Uint8Array(starts.length * length);
      for (let i = 0, next = 1; i < starts.length; i = next++) {
        while (starts[next] === starts[next - 1] + length) next++;
        for (let done = 0, total = (next - i) * length; done < total;) {
          const count = readSync(file, result, i * length + done, Math.min(total - done, 2 ** 30), starts[i] + done);
          if (count === 0) throw changed();
          done += count;
        }
      }
      return result;
    } catch (error) {
      throw unopened(path, error);
    } finally {
      closeSync(file);
    }
  });
}

/** Runs a call to the file system, and turns its failure into one of our errors. */
export function guarded<T>(path: string, call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw unopened(path, error);
  }
}

/** A failure of the file system, as one of our errors. */
function unopened(file: string, error: unknown): CounterpoisonError {
  if (error instanceof CounterpoisonError) return error;
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT' || code === 'ENOTDIR') return fault(file, 'does not exist. Check the path');
  return fault(file, `cannot be opened (${code ?? reasonOf(error)}). Check the path and its permissions`);
}

function checked(name: string, size: number, gather: Bytes['gather']): Bytes {
  return {
    name,
    size,
    gather(starts, length) {
      for (const start of starts) checkWithin({ name, size }, start, length);
      return gather(starts, length);
    },
  };
}
