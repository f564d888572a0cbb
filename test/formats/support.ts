import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const fixture = (name) => fileURLToPath(new URL(`../fixtures/formats/${name}`, import.meta.url));
export const bytesOf = (name) => readFileSync(fixture(name));

/** Each file's logits for `INPUTS`, and the first logit's input gradients, by its own framework. */
export const ANSWERS = Object.assign(
  {},
  ...['onnx', 'keras'].map((kind) => JSON.parse(bytesOf(`${kind}-answers.json`))),
);
export const INPUTS = Float32Array.from({ length: 2 * 192 }, (_, i) => Math.sin(i ** 2 % 101));

/** A file with each `from` in it replaced by a text as long. */
export const replaced = (name, from, to) =>
  Buffer.from(bytesOf(name).toString('latin1').replaceAll(from, to), 'latin1');
