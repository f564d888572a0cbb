import { checkFit } from '../data/check-fit.js';
import { classOf } from '../data/class-names.js';
import { className, type Dataset } from '../data/dataset.js';
import { matchColumns } from '../data/match-columns.js';
import { mapSamples, viewOf } from '../data/views.js';
import type { Provider } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';

/** A test set with its classes, and a table's columns, in the training set's order. */
export function matchTestSet(provider: Provider, data: Dataset, test: Dataset): Dataset {
  return matchFeatures(data, matchClasses(provider, data, test));
}

function matchFeatures({ featureNames }: Dataset, test: Dataset): Dataset {
  if (!featureNames || test.featureNames?.length !== featureNames.length) return test;
  const places = matchColumns(featureNames, test.featureNames, 'The test set');
  const reordered = mapSamples(test, (sample) => sample.set(places.map((place) => sample[place])));
  return viewOf(reordered, { featureNames });
}

/** A test set that lacks a class numbers the later ones too low. */
function matchClasses(provider: Provider, data: Dataset, test: Dataset): Dataset {
  const [names, own] = [data.classNames ?? provider.classNames, test.classNames];
  if (!names || !own || own.every((name, label) => name === names[label])) return test;
  const matched = own.map((name) => classOf(name, names));
  // As in the loaders, names of digits that match nothing are the outputs' own numbers.
  const numbers = matched.includes(-1) && own.every((name) => /^\d+$/.test(name)) ? own.map(Number) : matched;
  const labels = Int32Array.from(test.labels, (label) => numbers[label] ?? -1);
  const stray = labels.indexOf(-1);
  if (stray >= 0)
    throw new CounterpoisonError(
      `The test set has the class ${className(own, test.labels[stray])}, but the training set's classes are ${names.join(', ')}. Name the classes alike in both.`,
    );
  return viewOf(test, { labels, classNames: names });
}

/** Throws unless a test set is one for the same model as the data. */
export function checkTestSet(provider: Provider, data: Dataset, test: Dataset | undefined): void {
  if (!test) return;
  checkFit(provider, test, 'The test set');
  const describe = ({ shape, range }: Dataset): string => `shape [${shape.join(', ')}] and range [${range ?? ''}]`;
  const sides = ({ shape }: Dataset): string => shape.filter((side) => side !== 1).join();
  if (sides(test) !== sides(data) || (test.range && data.range && test.range.join() !== data.range.join()))
    throw new CounterpoisonError(
      `The test set has ${describe(test)}, but the training set has ${describe(data)}. Load both in the same way.`,
    );
}
