import { type Dataset, type ImageShape, isPhoto, isTable } from '../data/dataset.js';
import type { Awaitable, Classifier, GradientProvider } from '../provider.js';
import type { TaskOptions } from '../support/task.js';
import type { Trigger } from '../triggers/kinds.js';
import type { Note } from './findings.js';

/** `photos` have a side of over 96 pixels. `tables` are all samples that are no images. */
export type InputKind = 'small-images' | 'photos' | 'tables';

export interface DetectorOptions extends TaskOptions {
  /** The rows of the class that no backdoor explains yet. A scan always gives them. */
  rows?: readonly number[];
}

/** What a detector makes of one class. */
export interface Detection {
  /** Sets of that class's rows, as rows of the data, that may share a trigger. */
  groups: number[][];
  /** For each group, a rough trigger from which to start its recovery, where the detector has one. */
  triggers?: (Trigger | undefined)[];
  /** What the detector had to leave undone. Each keeps the verdict from being clean. */
  doubts?: string[];
  /** What is worth knowing, and is no backdoor. */
  notes?: Note[];
  /** One for each of `rowsOfClass(data, label)`: the higher, the more suspect. For measuring a detector. */
  scores?: ArrayLike<number>;
}

/**
 * Proposes groups in one class. `scan` reports a group only once it has verified it on the model. `P` is what it needs
 * of the provider: a `Detector<Classifier>` also runs where there are no gradients.
 */
export interface Detector<P extends Classifier = Classifier & GradientProvider> {
  (provider: P, data: Dataset, label: number, options: DetectorOptions): Awaitable<Detection>;
  /** The inputs that it runs on. Default: all. */
  handles?: readonly InputKind[];
  /** What it looks for, as a line of the findings' `coverage`. */
  finds?: string;
}

/** Whether a detector, or a recovery, runs on samples of a shape. */
export function handles(step: Pick<Detector, 'handles'>, shape: ImageShape): boolean {
  return step.handles?.includes(isTable(shape) ? 'tables' : isPhoto(shape) ? 'photos' : 'small-images') ?? true;
}
