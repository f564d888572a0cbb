import type { Progress } from 'counterpoison';

/** What the page asks of the worker. */
export interface Job {
  modelFiles: File[];
  /** The chosen folder's name, and each file under its path within it. */
  images: { name: string; files: Map<string, File> };
  /** In the order of the model's outputs. Default: those of its metadata.json, or else the folders'. */
  classes?: string[];
  /** A backend's name, or `auto`. */
  backend: string;
}

export interface Result {
  summary: string;
  /** What was scanned. */
  names: { model: string; data: string };
  /** File names and their text. */
  files: { 'report.html': string; 'report.json': string; 'poisoned.csv': string; 'review.html'?: string };
}

export type Reply = { backend: string } | { progress: Progress } | { result: Result } | { error: string };
