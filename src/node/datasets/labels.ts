import { byCodePoint, classOf, looseName } from '../../data/class-names.js';
import { sizeOf } from '../../data/dataset.js';
import { argMax } from '../../math/statistics.js';
import { fault, listOf, quote } from '../../support/fault.js';
import { numberIn } from './number-types.js';
import type { LoadDatasetOptions } from './options.js';
import { batchesOf, type StoredArray } from './stored-array.js';

export interface Labelling {
  labels: Int32Array;
  classNames?: readonly string[];
}

export interface LabelContext extends Pick<LoadDatasetOptions, 'classes' | 'classCount'> {
  file: string;
  /** The names that the file itself gives to its class numbers. */
  ownNames?: readonly string[];
  /** Where a row is, for a message. Default `row 3`. */
  placeOf?: (row: number) => string;
}

export { byCodePoint, classOf, looseName };

/** Labels from class numbers. Where the file and the model name the same classes, the model's order counts. */
export function labelsFromNumbers(numbers: ArrayLike<number>, context: LabelContext): Labelling {
  const { file, classes, ownNames, placeOf = (row) => `row ${row}` } = context;
  const matched = classes && ownNames?.map((name) => classOf(name, classes));
  const order = matched && !matched.includes(-1) ? matched : undefined;
  const count = (order ?? classes)?.length ?? context.classCount ?? ownNames?.length;
  const labels = Int32Array.from(numbers, (label, row) => {
    if (!Number.isInteger(label) || label < 0 || label >= (count ?? 2 ** 31))
      throw fault(
        file,
        `has the label ${label} in ${placeOf(row)}. Number the labels as the model's outputs: whole numbers from 0${count ? ` to ${count - 1}` : ''}`,
      );
    return order?.[label] ?? label;
  });
  return { labels, classNames: classes ?? ownNames };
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

/** Labels from cells of text: class numbers if all are numbers, and otherwise names. */
export function labelsFromText(cells: readonly string[], context: LabelContext): Labelling {
  const { file, classes, placeOf = (row) => `row ${row}` } = context;
  const texts = cells.map((cell) => cell.trim().normalize());
  const missing = texts.findIndex((text) => /^(|nan|#?n\/a|#[a-z/0]+[!?])$/i.test(text) && !classes?.includes(text));
  if (missing >= 0) throw fault(file, `has no label in ${placeOf(missing)}. Give it one, or drop the row`);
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

/** Labels from an array: a list, a column, a row, one-hot rows or names. */
export function labelsFromArray(array: StoredArray, rows: number, context: Omit<LabelContext, 'file'>): Labelling {
  const { name: file, shape } = array;
  const oneHot = shape.length === 2 && shape[0] === rows && shape[1] > 1;
  if (!oneHot && !(sizeOf(shape) === rows && shape.includes(rows)))
    throw fault(file, `has the shape [${shape.join(', ')}], but there are ${rows} samples. Give one label a sample`);
  if ('texts' in array) return labelsFromText(array.texts, { ...context, file });
  const numbers: number[] = [];
  for (const { values } of batchesOf(array)) {
    if (!oneHot) values.forEach((value) => numbers.push(value));
    else
      for (let at = 0; at < values.length; at += shape[1])
        numbers.push(hotIndex(values.subarray(at, at + shape[1]), file, `row ${numbers.length}`));
  }
  return labelsFromNumbers(numbers, { ...context, file });
}

/** The class of a one-hot row. Smoothed rows pass too: shares that sum to 1, one of them over a half. */
export function hotIndex(shares: ArrayLike<number>, file: string, place: string): number {
  const [values, best] = [Array.from(shares), argMax(shares)];
  const total = values.reduce((sum, value) => sum + value, 0);
  if (values[best] > 0.5 && Math.abs(total - 1) < 0.01 && values.every((value) => value >= 0)) return best;
  throw fault(
    file,
    `has labels that are not one-hot in ${place}: ${values.slice(0, 12).join(', ')}. Give each row exactly one class`,
  );
}
