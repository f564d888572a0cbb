import { isUtf8 } from 'node:buffer';
import { type Bytes, chunksOf } from './bytes.js';
import { fault } from '../../support/fault.js';
import { LIMITS } from './limits.js';
import { checkUnpackedSize, isGzip, unpackChunks } from './unpack.js';

/** The lines of a text file, gzipped or not, in UTF-8, UTF-16 with its mark, or Windows-1252, with any line ending. */
export async function* textLines(file: Bytes): AsyncGenerator<string> {
  const packed = isGzip(file);
  let decode: Decoder | undefined;
  let [rest, size, endedInReturn] = ['', 0, false];
  for await (const chunk of packed ? unpackChunks(file) : chunksOf(file)) {
    if (packed) checkUnpackedSize(file.name, (size += chunk.length));
    decode ??= decoderFor(file.name, chunk);
    const text = decode.chunk(chunk);
    if (text.includes('\0')) throw fault(file.name, 'is not text. Save it as CSV in UTF-8');
    const lines = text.slice(endedInReturn && text[0] === '\n' ? 1 : 0).split(/\r\n?|\n/);
    endedInReturn = text.endsWith('\r');
    lines[0] = rest + lines[0];
    if (lines[0].length > LIMITS.indexBytes)
      throw fault(
        file.name,
        `has a line of over ${LIMITS.indexBytes} characters, which is the limit. Save one sample a line`,
      );
    rest = lines.pop()!;
    for (const line of lines) yield decode.line(line);
  }
  if (decode && rest) yield decode.line(rest);
}

type Decoder = { chunk(bytes: Buffer): string; line(text: string): string };

function decoderFor(file: string, opening: Buffer): Decoder {
  const mark = opening.toString('hex', 0, 2);
  if (opening.toString('latin1', 0, 4) === 'PK\x03\x04')
    throw fault(file, 'is a workbook or a zip archive. Save it as CSV');
  if (mark === 'fffe' || mark === 'feff') {
    const decoder = new TextDecoder(mark === 'fffe' ? 'utf-16le' : 'utf-16be');
    return { chunk: (bytes) => decoder.decode(bytes, { stream: true }), line: (text) => text };
  }
  // A byte a character at first: that is fast, and splits no letter at the end of a chunk.
  return {
    chunk: (bytes) => bytes.toString('latin1'),
    line(text) {
      if (!/[\x80-\xff]/.test(text)) return text;
      const bytes = Buffer.from(text, 'latin1');
      return new TextDecoder(isUtf8(bytes) ? 'utf-8' : 'windows-1252').decode(bytes);
    },
  };
}
