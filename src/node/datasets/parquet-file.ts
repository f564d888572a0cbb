import zlib from 'node:zlib';
import type { Compressors, SchemaTree } from 'hyparquet';
import { sum } from '../../math/statistics.js';
import { CounterpoisonError } from '../../support/error.js';
import { fileBytes, readAt } from './bytes.js';
import { damaged, fault, reasonOf } from '../../support/fault.js';
import { LIMITS } from './limits.js';
import { checkPages } from './parquet-pages.js';

export interface ParquetFile {
  name: string;
  rows: number;
  unpackedSize: number;
  columns: SchemaTree[];
  /** The footer's keys and values. */
  notes: Map<string, string | undefined>;
  /** The rows of some columns, a row group at a time. */
  groups(columns: string[]): AsyncGenerator<Record<string, unknown>[]>;
}

/** Opens a Parquet file with hyparquet, under our limits and with our errors. */
export async function openParquet(name: string): Promise<ParquetFile> {
  const { parquetMetadata, parquetReadObjects, parquetSchema } = await import('hyparquet');
  const bytes = fileBytes(name);
  const ending = readAt(bytes, Math.max(0, bytes.size - 8), 8);
  if (ending.toString('latin1', 4) !== 'PAR1') throw damaged(name, 'it does not end as a Parquet file does');
  const footerSize = ending.readUInt32LE() + 8;
  if (footerSize > Math.min(bytes.size, LIMITS.indexBytes))
    throw damaged(
      name,
      `its footer claims ${footerSize} bytes, more than the file or the limit of ${LIMITS.indexBytes}`,
    );
  const ours = (error: unknown): Error =>
    error instanceof CounterpoisonError ? error : damaged(name, reasonOf(error));
  const slice = (start: number, end = bytes.size): ArrayBuffer =>
    readAt(bytes, start, end - start).buffer as ArrayBuffer;
  try {
    const metadata = parquetMetadata(slice(bytes.size - footerSize));
    const sizes = metadata.row_groups.map((group) => Number(group.num_rows));
    const chunks = metadata.row_groups.flatMap((group) => group.columns);
    const unpackedSize = sum(chunks.map((chunk) => Number(chunk.meta_data!.total_uncompressed_size)));
    if (sum(sizes) !== Number(metadata.num_rows) || !sizes.every((size) => size >= 0) || !(unpackedSize >= 0))
      throw damaged(name, 'its footer contradicts itself');
    const compressors = decompressors(name);
    async function* groups(columns: string[]): AsyncGenerator<Record<string, unknown>[]> {
      const file = { byteLength: bytes.size, slice: async (start: number, end?: number) => slice(start, end) };
      let rowStart = 0;
      for (const group of metadata.row_groups) {
        const size = Number(group.num_rows);
        if (size === 0) continue;
        const request = { file, metadata, compressors, columns, utf8: false, rowStart, rowEnd: rowStart + size };
        const rows = await checkPages(bytes, group, columns)
          .then(() => parquetReadObjects(request))
          .catch((error) => Promise.reject(ours(error)));
        if (rows.length !== size) throw damaged(name, `a group of ${size} rows has ${rows.length}`);
        yield rows;
        rowStart += size;
      }
    }
    const notes = new Map(metadata.key_value_metadata?.map(({ key, value }) => [key, value]));
    const columns = parquetSchema(metadata).children;
    if (!columns.every(({ element }) => element.name)) throw damaged(name, 'a column has no name');
    return { name, rows: sum(sizes), unpackedSize, columns, notes, groups };
  } catch (error) {
    throw ours(error);
  }
}

/** hyparquet has Snappy itself. */
function decompressors(name: string): Compressors {
  type Unpack = (input: Uint8Array, size: number) => Uint8Array;
  const refused =
    (codec: string): Unpack =>
    () => {
      throw fault(name, `is compressed with ${codec}. Save it with Snappy, gzip or Brotli`);
    };
  const byZlib =
    (unpack: typeof zlib.gunzipSync): Unpack =>
    (input, size) =>
      unpack(input, { maxOutputLength: size + 1 });
  const { zstdDecompressSync } = zlib as { zstdDecompressSync?: typeof zlib.gunzipSync };
  return {
    GZIP: byZlib(zlib.gunzipSync),
    BROTLI: byZlib(zlib.brotliDecompressSync),
    ZSTD: zstdDecompressSync ? byZlib(zstdDecompressSync) : refused('Zstandard, which needs Node 22.15'),
    LZ4: refused('LZ4'),
    LZ4_RAW: refused('LZ4'),
    LZO: refused('LZO'),
  };
}
