import type { RowGroup } from 'hyparquet';
import { type Bytes, readAt } from './bytes.js';
import { damaged } from '../../support/fault.js';

/**
 * Throws unless the pages of some columns add up. hyparquet trusts their headers: with a size missing it loops for
 * ever, and it allocates for any count of values. Fields are numbered as in parquet.thrift's PageHeader.
 */
export async function checkPages(bytes: Bytes, group: RowGroup, columns: readonly string[]): Promise<void> {
  const { deserializeTCompactProtocol } = await import('hyparquet/src/thrift.js');
  const within = (value: number, most: number): boolean => Number.isInteger(value) && value >= 0 && value <= most;
  for (const { meta_data: chunk } of group.columns) {
    if (!chunk || !columns.includes(chunk.path_in_schema[0])) continue;
    const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    const view = new DataView(readAt(bytes, start, Number(chunk.total_compressed_size)).buffer);
    for (const reader = { view, offset: 0 }; reader.offset < view.byteLength - 1;) {
      const header = deserializeTCompactProtocol(reader);
      const { field_2: unpackedSize, field_3: size, field_8: version2 } = header;
      const count = (header.field_5 ?? header.field_7 ?? version2)?.field_1;
      const sound =
        within(size, view.byteLength - reader.offset) &&
        within(unpackedSize, Number(chunk.total_uncompressed_size)) &&
        // A dictionary may hold values of other row groups too.
        within(count, header.field_7 ? unpackedSize : Number(group.num_rows)) &&
        (!version2 ||
          ([version2.field_2, version2.field_3].every((rows) => within(rows, count)) &&
            [version2.field_5, version2.field_6].every((length) => within(length, size))));
      if (!sound) throw damaged(bytes.name, `the page before byte ${start + reader.offset} has a broken header`);
      reader.offset += size;
    }
  }
}
