import { fault } from '../../support/fault.js';
import { zipEntries, type ZipEntry } from '../../support/zip.js';
import { type Bytes, memoryBytes, sliceBytes } from './bytes.js';
import { LIMITS } from './limits.js';
import { checkUnpackedSize } from './unpack.js';

export interface ZipMember extends Pick<ZipEntry, 'name' | 'size'> {
  /** Its content, checked against its checksum. What is stored as it is stays on disk, to be read a row at a time. */
  open(): Promise<Bytes>;
}

export async function zipMembers(zip: Bytes): Promise<ZipMember[]> {
  function read(start: number, length: number): Uint8Array {
    // Only the directory is asked for in one piece.
    if (length > LIMITS.indexBytes)
      throw fault(
        zip.name,
        `has a directory of ${length} bytes, over the limit of ${LIMITS.indexBytes}. Unpack it first`,
      );
    return zip.gather([start], length);
  }
  return (await zipEntries(zip.name, { size: zip.size, read })).map(({ name, label, size, ...entry }) => ({
    name,
    size,
    async open() {
      if (entry.locate) return sliceBytes(zip, await entry.locate(), size, label);
      checkUnpackedSize(label, size);
      return memoryBytes(label, await entry.read());
    },
  }));
}
