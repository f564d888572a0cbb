import type { Dataset } from '../../data/dataset.js';
import type { Reading } from '../../data/reading/reading.js';
import type { TaskOptions } from '../../support/task.js';

export interface LoadDatasetOptions extends Partial<Reading>, Pick<TaskOptions, 'onProgress' | 'signal'> {
  /** The shape of the model's input. Image files are brought to it; arrays must fit it. Default: the data's own. */
  shape?: readonly number[];
  /** The model's class names, in the order of its outputs. Class folders and labels in words are matched to them. */
  classes?: readonly string[];
  /** How many classes the model has, where it has no names for them. A label beyond them is then refused here. */
  classCount?: number;
  /** Which split to take where there are several. Default `train`. */
  split?: 'train' | 'validation' | 'test';
  /** @internal Without a `shape`, larger image files are brought down to this, in proportion. */
  longestSide?: number;
  /** @internal A reading to start from, where the caller goes on to choose one, and to refuse what is left blank. */
  likely?: Partial<Reading>;
  /** @internal From an earlier load of the same data, so that a worker decodes only the images that it reads. */
  unreadable?: Dataset['unreadable'];
}

export interface LoadedDataset extends Dataset {
  /** How the files were read. `loadDataset` always says. */
  readonly reading?: Reading;
  /** Where the samples are image files: the folder that `sampleNames` are relative to. */
  readonly root?: string;
  /** The absolute path of every file that was or will be read: images, tables, labels, lists of names, archives. */
  readonly files: readonly string[];
}
