// The further files that an ONNX model names. A cure copies them whole, so a model must not get to name just any file.
import { insist } from '../../graph/shapes.js';
import { leavesFolder } from '../source.js';

/** What Windows and macOS take for one name. */
const folded = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/[. ]+$/, '');

/** Throws unless each location is a plain file beside the model's `own`, under one spelling. */
export function checkLocations(locations: ReadonlySet<string>, own: string): void {
  const seen = new Set([folded(own)]);
  for (const location of locations) {
    insist(!leavesFolder(location) && !/[/\\]/.test(location), `keeps weights at ${location}, outside its own folder`);
    insist(!/^$|^\.|\p{Cc}/u.test(location), `keeps weights in a hidden file, ${location}`);
    insist(!seen.has(folded(location)), `names the file ${location} in two ways`);
    seen.add(folded(location));
  }
}

/** Throws unless a file is made of these views of it, and of the zeros with which exporters align them. */
export function checkFilled(location: string, file: Uint8Array, tensors: readonly Uint8Array[]): void {
  const spans = tensors.map(({ byteOffset, length }) => [byteOffset - file.byteOffset, length]);
  let end = 0;
  for (const [start, length] of [...spans.sort((a, b) => a[0] - b[0]), [file.length, 0]]) {
    insist(
      file.subarray(end, start).every((byte) => byte === 0),
      `names ${location}, which holds more than its weights`,
    );
    end = Math.max(end, start + length);
  }
}
