import type { Dataset } from '../../data/dataset.js';
import type { ClassOptions } from '../../data/files/class-folders.js';
import type { Reading } from '../../data/reading/reading.js';
import type { TaskOptions } from '../../support/task.js';

export interface LoadDatasetOptions extends ClassOptions, Partial<Reading>, Pick<TaskOptions, 'onProgress' | 'signal'> {
  /** The shape of the model's input. Image files are brought to it; arrays must fit it. Default: the data's own. */
  shape?: readonly number[] | undefined;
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

/** What a format's loader gives. */
export interface Loaded extends LoadedDataset {
  /** The innermost key, cell, file or folder that says which split the rows are. */
  readonly splitName?: string;
}
