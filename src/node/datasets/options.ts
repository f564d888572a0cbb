import type { Dataset } from '../../data/dataset.js';
import type { ClassOptions } from '../../data/files/class-folders.js';
import type { Reading } from '../../data/reading/reading.js';
import type { TaskOptions } from '../../support/task.js';

/** A file or a folder of data, or several that are joined. */
export type DataPaths = string | readonly string[];

/** What messages call them. */
export const pathsText = (paths: DataPaths): string => [paths].flat().join(' + ');

export interface LoadDatasetOptions extends ClassOptions, Partial<Reading>, Pick<TaskOptions, 'onProgress' | 'signal'> {
  /** The shape of the model's input. Image files are brought to it; arrays must fit it. Default: the data's own. */
  shape?: readonly number[] | undefined;
  /** Who supplied each row: the name of a column or an array, or a pattern of paths such as `{week}/{source}/{class}`. */
  source?: string | undefined;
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
  /** @internal The option `source` that it was loaded with. */
  readonly source?: string;
  /** @internal Where several paths were joined: each as it was loaded, in order. */
  readonly parts?: readonly { name: string; path: string; data: LoadedDataset }[];
}

/** What a format's loader gives. */
export interface Loaded extends LoadedDataset {
  /** The innermost key, cell, file or folder that says which split the rows are. */
  readonly splitName?: string;
}
