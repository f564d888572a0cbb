import type { Progress } from 'counterpoison';

/** What the page asks of the worker. */
export interface Job {
  modelFiles: File[];
  /** The chosen folder's name, and each file under its path within it. */
  images: { name: string; files: Map<string, File> };
  /** The backends to try, in order. */
  backends: string[];
}

export interface Result {
  summary: string;
  /** File names and their text. */
  files: { 'report.html': string; 'report.json': string; 'poisoned.csv': string };
}

export type Reply = { progress: Progress } | { result: Result } | { error: string };
