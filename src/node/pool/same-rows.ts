import { type Dataset, sizeOf } from '../../data/dataset.js';
import { Checksum } from '../../data/fingerprint.js';
import { viewOf } from '../../data/views.js';
import { CounterpoisonError } from '../../support/error.js';

/** Room for a checksum of each row, which all threads share. 0 stands for a row that none has read. */
export function rowChecksums({ length }: Dataset): BigUint64Array {
  return new BigUint64Array(new SharedArrayBuffer(8 * length));
}

export function changedDuringScan(what: string): CounterpoisonError {
  return new CounterpoisonError(`${what} changed during the scan. Scan again, and leave the files alone meanwhile.`);
}

/**
 * A view that throws where a row differs from its first reading, in any thread. The fingerprint reads every row, so all
 * threads examine what was fingerprinted, and yet a worker reads only the rows that it needs.
 */
export function sameRows(data: Dataset, checksums: BigUint64Array): Dataset {
  const size = sizeOf(data.shape);
  return viewOf(data, {
    async read(rows) {
      const values = await data.read(rows);
      for (let i = 0; i < rows.length; i++) {
        const checksum = BigInt(`0x${new Checksum().add(values.subarray(i * size, (i + 1) * size))}`) | 1n;
        const first = Atomics.compareExchange(checksums, rows[i], 0n, checksum);
        if (first !== 0n && first !== checksum)
          throw changedDuringScan(data.sampleNames?.[rows[i]] ?? `Row ${rows[i]} of the data`);
      }
      return values;
    },
  });
}
