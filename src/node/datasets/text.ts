import { isAscii } from 'node:buffer';
import { createInterface } from 'node:readline';
import { Readable } from 'node:stream';
import { analyse } from 'chardet';
import iconv from 'iconv-lite';
import { fault } from '../../support/fault.js';
import { type Bytes, chunksOf } from './bytes.js';
import { LIMITS } from './limits.js';
import { checkUnpackedSize, isGzip, unpackChunks } from './unpack.js';

/** Small, since a reader that wants only the first rows is handed a whole chunk. */
const CHUNK = 2 ** 16;
/** What chardet gives UTF-8 that has one letter beyond ASCII and no fault. Its guesses from a few words stay below. */
const SURE = 80;
/** chardet gives 10 to every East Asian encoding in which a short text is merely possible. */
const ABOVE_CHANCE = 11;
/** Code pages that chardet cannot tell apart by a table's few words. */
const LATIN = /^(ISO-8859-[129]|windows-125[02478])$/;

/** The text of a small file, in any encoding. */
export function decodeText(bytes: Buffer): string {
  return iconv.decode(bytes, encodingOf(bytes));
}

/** The text of a file, gzipped or not, in any encoding, a piece at a time. */
export async function* textChunks(file: Bytes): AsyncGenerator<string> {
  const packed = isGzip(file);
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  let [size, lineLength] = [0, 0];
  for await (const chunk of packed ? unpackChunks(file) : chunksOf(file)) {
    if (packed) checkUnpackedSize(file.name, (size += chunk.length));
    // ASCII says nothing of the encoding.
    if (!decoder && !isAscii(chunk)) decoder = iconv.getDecoder(encodingOf(chunk));
    for (let start = 0; start < chunk.length; start += CHUNK) {
      const piece = chunk.subarray(start, start + CHUNK);
      const text = decoder?.write(piece) ?? piece.toString('latin1');
      if (text.includes('\0')) throw fault(file.name, 'is not text. Save it as CSV in UTF-8');
      lineLength = /[\r\n]/.test(text) ? 0 : lineLength + text.length;
      if (lineLength > LIMITS.indexBytes)
        throw fault(
          file.name,
          `has a line of over ${LIMITS.indexBytes} characters, which is the limit. Save one sample a line`,
        );
      yield text;
    }
  }
}

export function textLines(file: Bytes): AsyncIterable<string> {
  return createInterface({ input: Readable.from(textChunks(file)), crlfDelay: Infinity });
}

function encodingOf(bytes: Buffer): Parameters<typeof iconv.getDecoder>[0] {
  const start = Math.max(
    0,
    bytes.findIndex((byte) => byte > 127),
  );
  const sample = bytes.subarray(start, start + CHUNK / 4);
  const guessOf = (text: Buffer, least: number): string[] =>
    analyse(text)
      .filter(({ name, confidence }) => confidence >= least && !LATIN.test(name))
      .map(({ name }) => name);
  const words = foreignWords(sample);
  const names = [...guessOf(sample, SURE), ...(words ? guessOf(words, ABOVE_CHANCE) : [])];
  return names.find(iconv.encodingExists) ?? 'windows-1252';
}

/**
 * A text's words without an ASCII letter, if they hold most of its bytes beyond ASCII, as they do in no Latin alphabet.
 * Given these alone, chardet is not misled by a table's header and file names.
 */
function foreignWords(bytes: Buffer): Buffer | undefined {
  const words = bytes.toString('latin1').match(/[a-z\x80-\xff]+/gi) ?? [];
  const foreign = words.filter((word) => /^[\x80-\xff]{3,}$/.test(word));
  const isForeign = 2 * foreign.join('').length > bytes.filter((byte) => byte > 127).length;
  return isForeign ? Buffer.from(foreign.join(' '), 'latin1') : undefined;
}
