// What a scan returns: plain data that survives JSON.stringify. Later versions add fields, and never remove one.
import type { Range } from '../data/dataset.js';
import type { SourceCount } from '../data/sources.js';
import type { Trigger } from '../triggers/kinds.js';

export type Verdict = 'clean' | 'backdoored' | 'inconclusive';

/** Why a group was, or was not, taken for a backdoor. */
export interface Evidence {
  /** Sentences for a person, the weightiest first. */
  statements: string[];
  /** The measurements behind them. Which ones there are depends on the trigger's kind, and may change. */
  figures: Record<string, number>;
}

/** How the rows of the target class scored. */
export interface ScoreSpread {
  /** Bins of equal width from `low` to `high`. */
  low: number;
  high: number;
  flagged: number[];
  unflagged: number[];
  /** The score that parts the two. */
  cut: number;
  /** The unflagged rows that came closest to the cut, closest first. */
  nearestUnflagged: number[];
}

/** A test for a backdoor by the scanned model's activations, for `screen`. It holds for that model alone. */
export interface Guard {
  formatVersion: 1;
  /** The share of clean images that its cut is set to block, and how many clean training rows set it. */
  wrongBlocks: number;
  cleanRows: number;
  /** The share of its examples of carriers that it blocks, each when it is left out. */
  caught: number;
  /** How many activations an image has at each depth. */
  widths: number[];
  /** The values of black and white. */
  range: Range;
  /** Linear discriminants. An image is blocked where any gives over 1. */
  weights: number[][];
  biases: number[];
}

export interface Backdoor {
  targetClass: number;
  /** The classes that the poisoned images show; where they keep their true labels, the classes that the trigger flips. */
  baseClasses: number[];
  /** Rows of the data, ascending. */
  poisoned: number[];
  /** One for each poisoned row: the higher, the surer. */
  scores: number[];
  /** One for each poisoned row: its class with the trigger off. */
  suggestedLabels: number[];
  /** `true-labels` is a mark on images of the target class itself, planted or accidental. */
  kind: 'wrong-labels' | 'true-labels';
  /** The data holds the poison, but the trigger does not work on this model. The next training may learn it. */
  dormant: boolean;
  /** Only the default method recovers one, and not for every suspect. */
  trigger?: Trigger;
  /** Where the provider has `activations`, and they tell the carriers from clean rows. */
  guard?: Guard;
  /** Rows of other classes that carry the trigger under their true labels. They are not poison. */
  coverRows: number[];
  evidence: Evidence;
  spread?: ScoreSpread;
}

/** A backdoor or a suspect, as the findings list it. */
export interface Finding extends Backdoor {
  /** The same for the same rows, in any order. With a baseline, that of the earlier finding that this is. */
  id: string;
  /** Where the data names sources: those of the poisoned rows, the most flagged first. */
  sources?: SourceCount[];
  /** A digest of each poisoned row's content, sorted, by which a later scan knows the rows. */
  digests?: string[];
  /** With a baseline. One that is `changed` says how in `changes`. */
  status?: 'new' | 'known' | 'changed';
  changes?: string[];
  /** The reason, while an acceptance holds. A finding without one is open. */
  accepted?: string;
  /** Where an accepted finding is open again, `poisoned` has the rows that reopened it, and this has the others. */
  spared?: { rows: number[]; digests: string[]; sources: string[] };
}

/** A finding as a baseline keeps it. An accepted one stays as it was when it was accepted. */
export interface Brief extends Pick<
  Finding,
  'id' | 'accepted' | 'targetClass' | 'baseClasses' | 'kind' | 'dormant' | 'trigger'
> {
  /** False for a suspect. */
  proven: boolean;
  /** Their names, the most flagged first. */
  sources?: string[];
  digests: string[];
  /** Of the rows that have reopened it since it was accepted. */
  disputed?: string[];
}

/** An earlier finding of which the data has nothing left to report. */
export type Gone = Pick<Brief, 'id' | 'targetClass' | 'kind' | 'sources'>;

/** What `accept` gives: earlier findings in brief, for a later scan to compare with. */
export interface Baseline {
  formatVersion: 1;
  classCount: number;
  classNames?: string[];
  shape: number[];
  findings: Brief[];
}

/** Something that is worth knowing, and is no backdoor. */
export interface Note {
  kind: 'wrong-labels' | 'copies' | 'harmless-mark' | 'unreadable' | 'skipped' | 'other';
  message: string;
  classes: number[];
  /** The rows that it is about; for `wrong-labels`, those among the rows that were tried. */
  rows: number[];
}

/** A group that was proposed, tried and cleared. */
export interface Dismissed {
  targetClass: number;
  size: number;
  /** A few of its rows. */
  examples: number[];
  reason: string;
  figures: Record<string, number>;
}

export interface ClassStanding {
  label: number;
  rowCount: number;
  standing: 'clean' | 'backdoored' | 'suspect' | 'skipped';
  /** The share of a sample of its rows to which the model gives this label. */
  fit?: number;
  /** With `method: 'paper'`, the Wasserstein distance between its two clusters. */
  distance?: number;
}

/** What a person decided for one row. */
export interface Decision {
  row: number;
  action: 'keep' | 'drop' | 'relabel';
  /** With `relabel`, the new one. */
  label?: number;
}

export interface Findings {
  formatVersion: 1;
  method: 'default' | 'paper' | 'clustering' | 'spectral';
  verdict: Verdict;
  /** Empty unless the verdict is `backdoored`. Only the default method proves them. */
  backdoors: Finding[];
  /** Groups that were neither proven nor cleared. */
  suspects: Finding[];
  /** What keeps the scan from being complete. With no backdoor, any of these makes it inconclusive. */
  doubts: string[];
  notes: Note[];
  dismissed: Dismissed[];
  classes: ClassStanding[];
  /** What was looked for, and what this scan could not have seen. */
  coverage: { examined: string[]; blindSpots: string[] };
  /** `passedOver` counts the files that lie among the samples and have no row. */
  data: {
    length: number;
    shape: number[];
    range?: Range;
    /** Where the data names no range: the least and greatest value in a sample, by which `screen` knows its units. */
    valuesSeen?: Range;
    classNames?: string[];
    /** A table's columns, by which `screen` finds them in a new one. */
    featureNames?: string[];
    /** How many files lay among the samples and have no row, if any did. */
    passedOver?: number;
  };
  /** `model` is of the weights, and `network` of the layers and the preprocessing, where the provider gives them. */
  fingerprints: { model?: string; network?: string; data: string };
  settings: Record<string, string | number | boolean>;
  /** With a baseline: what is gone since, and its acceptances, which a scan that compares with these findings keeps. */
  baseline?: { gone: Gone[]; accepted: Brief[] };
  /** A person's decisions, from `reviewed`, ascending. They win over the scan's. */
  review?: Decision[];
  /** The version of counterpoison that made these. */
  version: string;
}
