import { byCodePoint, classOf, looseName } from '../class-names.js';
import { fault, listOf, quote } from '../../support/fault.js';
import { numberIn } from './number-in.js';

export interface Labelling {
  labels: Int32Array;
  classNames?: readonly string[];
}

/** What is known of the model's classes. */
export interface ModelClasses {
  /** The model's class names, in the order of its outputs. Class folders and labels in words are matched to them. */
  classes?: readonly string[] | undefined;
  /** How many classes the model has, where it has no names for them. A label beyond them is then refused here. */
  classCount?: number | undefined;
}

export interface LabelContext extends ModelClasses {
  file: string;
  /** The names that the file itself gives to its class numbers. */
  ownNames?: readonly string[];
  /** Where a row is, for a message. Default `row 3`. */
  placeOf?: (row: number) => string;
}

/** Labels from class numbers. Where the file and the model name the same classes, the model's order counts. */
export function labelsFromNumbers(numbers: ArrayLike<number>, context: LabelContext): Labelling {
  const { file, classes, ownNames, placeOf = (row) => `row ${row}` } = context;
  const used = new Set(Array.from(numbers));
  const matched = classes && ownNames?.map((name) => classOf(name, classes));
  const order = matched?.every((label, own) => label >= 0 || !used.has(own)) ? matched : undefined;
  const count = (order ?? classes)?.length ?? context.classCount ?? ownNames?.length;
  // MATLAB and R count from 1. Such labels reach one past the model's last output, so they have no other reading.
  const first = count !== undefined && used.has(1) && used.has(count) && !used.has(0) ? 1 : 0;
  const labels = Int32Array.from(numbers, (number, row) => {
    const label = number - first;
    if (!Number.isInteger(label) || label < 0 || label >= (count ?? 2 ** 31) || order?.[label] === -1)
      throw fault(
        file,
        `has the label ${number} in ${placeOf(row)}. Number the labels as the model's outputs: whole numbers from 0${count ? ` to ${count - 1}` : ''}`,
      );
    return order?.[label] ?? label;
  });
  const asWritten = first ? Array.from({ length: count! }, (_, label) => String(label + first)) : undefined;
  return { labels, classNames: classes ?? (first && ownNames?.length !== count ? undefined : ownNames) ?? asWritten };
}

/** Labels from each row's class name. Without the model's names, the classes are `all`, sorted. */
export function labelsFromNames(names: readonly string[], context: LabelContext, all = names): Labelling {
  const { file, classes, placeOf = (row) => `row ${row}` } = context;
  const distinct = [...new Set(classes ? names : all)].sort(byCodePoint);
  const digits = distinct.every((name) => /^\d+$/.test(name));
  if (digits) distinct.sort((a, b) => Number(a) - Number(b));
  if (!classes && distinct.length > (context.classCount ?? Infinity))
    throw fault(
      file,
      `has ${distinct.length} classes (${listOf(distinct)}), but the model has ${context.classCount}. Pass the set that the model was trained on`,
    );
  if (classes) checkTwins(distinct, classes, file);
  const indexes = new Map(distinct.map((name, rank) => [name, classes ? classOf(name, classes) : rank]));
  const labels = Int32Array.from(names, (name) => indexes.get(name)!);
  const unmatched = labels.indexOf(-1);
  if (unmatched < 0) return { labels, classNames: classes ?? distinct };
  if (digits) return labelsFromNumbers(names.map(Number), context);
  throw fault(
    file,
    `has the class ${quote(names[unmatched])} in ${placeOf(unmatched)}, but the model's classes are ${listOf(classes!)}. Rename it, or give the names in the order of the model's outputs (--classes)`,
  );
}

/** Throws if a name that the data uses is that of two outputs. */
function checkTwins(names: readonly string[], classes: readonly string[], file: string): void {
  const outputs = new Map<string, number[]>();
  classes.map(looseName).forEach((name, output) => outputs.set(name, [...(outputs.get(name) ?? []), output]));
  for (const name of names) {
    const twins = outputs.get(looseName(name)) ?? [];
    if (twins.length > 1 && twins.filter((output) => classes[output] === name).length !== 1)
      throw fault(
        file,
        `has the class ${quote(name)}, a name that occurs ${twins.length === 2 ? 'twice' : `${twins.length} times`} among the model's classes (outputs ${twins.join(', ')}). Give each output a name of its own (--classes), and sort that class's images by them`,
      );
  }
}

/** Labels from cells of text: class numbers if all are numbers, and otherwise names. */
export function labelsFromText(cells: readonly string[], context: LabelContext): Labelling {
  const { file, classes, placeOf = (row) => `row ${row}` } = context;
  const texts = cells.map((cell) => cell.trim().normalize());
  const missing = texts.findIndex((text) => /^(|nan|#?n\/a|#[a-z/0]+[!?])$/i.test(text) && !classes?.includes(text));
  if (missing >= 0) throw fault(file, `has no label in ${placeOf(missing)}. Give it one, or drop the row`);
  const runOn = texts.findIndex((text) => /[\r\n]/.test(text));
  if (runOn >= 0) throw fault(file, `has a label of several lines in ${placeOf(runOn)}. Close its quote`);
  const distinct = [...new Set(texts)];
  if (classes && distinct.every((text) => classOf(text, classes) >= 0)) return labelsFromNames(texts, context);
  const numbers = texts.map(numberIn);
  const word = numbers.findIndex(Number.isNaN);
  if (word < 0) return labelsFromNumbers(numbers, context);
  // Sorting would give a slip of the keyboard a class of its own, and shift every class after it.
  if (!classes) {
    const remedy = "Mend it, or give the names in the order of the model's outputs (--classes)";
    if (numbers.some(Number.isFinite))
      throw fault(file, `has the label ${quote(texts[word])} in ${placeOf(word)}, among numbers. ${remedy}`);
    const last = texts.length - 1;
    if (/^((grand )?total|sum)s?:?$/i.test(texts[last]) && texts.indexOf(texts[last]) === last)
      throw fault(file, `ends in a row of sums, ${quote(texts[last])} in ${placeOf(last)}. Drop that row`);
    const spellings = new Map<string, string>();
    for (const text of distinct) {
      const spelling = looseName(text.replace(/[.,;:*'"]/g, ''));
      const other = spellings.get(spelling);
      // Single letters in two cases are classes of their own, as in a set of handwriting.
      if (other !== undefined && text.length > 1)
        throw fault(
          file,
          `has the label ${quote(text)} in ${placeOf(texts.indexOf(text))}, and also ${quote(other)}. ${remedy}`,
        );
      spellings.set(spelling, text);
    }
  }
  return labelsFromNames(texts, context);
}
