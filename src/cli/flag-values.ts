// Turns the text of a flag into its value. Commander names the flag and the text in front of each complaint.
import { readFileSync, statSync } from 'node:fs';
import { InvalidArgumentError } from 'commander';
import type { Range } from '../data/dataset.js';
import { decodeText } from '../node/datasets/text.js';
import type { PreprocessName, Standardisation } from '../tfjs/preprocess.js';

function refuse(remedy: string): never {
  throw new InvalidArgumentError(remedy);
}

/** `Number`, but an empty text is no number. */
function numberOf(text: string): number {
  return text.trim() === '' ? NaN : Number(text);
}

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    const value = numberOf(text);
    return Number.isSafeInteger(value) && value >= least ? value : refuse(`Give a whole number from ${least}.`);
  };
}

export function share(text: string): number {
  const value = numberOf(text);
  return value > 0 && value <= 1 ? value : refuse('Give a number above 0 and at most 1, such as 0.1.');
}

export function path(text: string): string {
  return text === '' ? refuse('Give a path.') : text;
}

/** For a flag that may be given several times. */
export function several(text: string, earlier: string[] = []): string[] {
  return text === '' ? refuse('It must not be empty.') : [...earlier, text];
}

/** Where other commands take the flag several times, the last one must not win in silence. */
export function onePath(text: string, earlier?: string): string {
  return earlier === undefined ? path(text) : refuse('This command takes one. Run it for each.');
}

/** The ending keeps a slip of the hand from overwriting a model or a data file. */
export function pageFile(text: string): string {
  return /\.html?$/i.test(text) ? text : refuse('Name a file that ends in .html. For JSON, pass --json.');
}

export function imageShape(text: string): number[] {
  const [height, width, channels = 3, ...rest] = text.split(/[x×,]/i).map(numberOf);
  const shape = [height, width, channels];
  return rest.length === 0 && shape.every((side) => Number.isInteger(side) && side > 0)
    ? shape
    : refuse('Give HEIGHTxWIDTH for colour, such as 64x64, or HEIGHTxWIDTHxCHANNELS, such as 28x28x1.');
}

export function scale(text: string): Range {
  const [low, high, ...rest] = text
    .replace(/−/g, '-')
    .split(/\.\.|[,:]/)
    .map(numberOf);
  return rest.length === 0 && low < high && Number.isFinite(high - low)
    ? [low, high]
    : refuse('Give the stored values of black and white, such as 0..1, -1..1 or 0..4095.');
}

export const PREPROCESS_NAMES: readonly PreprocessName[] = ['unit', 'signed', 'raw', 'imagenet', 'caffe', 'bgr'];

export function preprocess(text: string): PreprocessName | Standardisation {
  if (PREPROCESS_NAMES.includes(text as PreprocessName)) return text as PreprocessName;
  const [mean, deviation, ...rest] = text
    .replace(/\/bgr$/, '')
    .split('/')
    .map((list) => list.split(',').map(numberOf));
  if (rest.length === 0 && mean.every(Number.isFinite) && deviation?.every((value) => value > 0 && value < Infinity))
    return { mean, deviation, ...(text.endsWith('/bgr') && { bgr: true }) };
  return refuse(
    `Give ${PREPROCESS_NAMES.join(', ')}, or MEAN/DEVIATION for values from 0 to 1, such as 0.49,0.48,0.45/0.25,0.24,0.26.`,
  );
}

/** Names with commas between them, or a file that has one a line, or a JSON list or table. */
export function classNames(text: string): string[] {
  const isFile = !text.includes(',') || isReadableFile(text);
  const names = (isFile ? namesInFile(text) : text.split(',')).map((name) => name.trim());
  if (names.length < 2 || names.includes('')) refuse('Give two names or more, none of them empty.');
  return names;
}

function isReadableFile(text: string): boolean {
  try {
    return statSync(text).isFile();
  } catch {
    return false;
  }
}

function namesInFile(file: string): string[] {
  if (!isReadableFile(file)) refuse('There is no such file. Give a file of names, or names with commas between them.');
  const text = decodeText(readFileSync(file)).trim();
  if (!/^[[{]/.test(text)) {
    const lines = text.split(/\r\n?|\n/);
    // Teachable Machine's labels.txt numbers its lines.
    const numbered = lines.every((line, index) => line.startsWith(`${index} `));
    return numbered ? lines.map((line) => line.replace(/^\d+ /, '')) : lines;
  }
  let names: unknown;
  try {
    const json = JSON.parse(text);
    names = inOutputOrder([json.labels, json.id2label, json].find((part) => typeof part === 'object'));
  } catch (error) {
    refuse(`It is not valid JSON: ${(error as Error).message}.`);
  }
  return Array.isArray(names) && names.every((name) => typeof name === 'string')
    ? names
    : refuse('Its JSON must be a list of names, or pair each name with its output, from 0, as class_indices does.');
}

/** A table of names as a list: Keras's `class_indices`, `{ "cat": 0 }`, or its inverse, `{ "0": "cat" }`. */
function inOutputOrder(table: object): unknown[] {
  const pairs = Object.entries(table).map(([key, value]) => (typeof value === 'number' ? [value, key] : [key, value]));
  const names = new Map(pairs.map(([output, name]) => [String(output), name]));
  return pairs.map((_, output) => names.get(String(output)));
}
