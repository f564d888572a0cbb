import { checkFit } from '../data/check-fit.js';
import { className, type Dataset, rowsByClass } from '../data/dataset.js';
import { settingsOf } from '../data/reading/reread.js';
import { dataDoubts, dataNotes, describeInputs } from '../detect/describe-inputs.js';
import type { Backdoor, ClassStanding, Findings } from '../detect/findings.js';
import { flaggedBackdoor } from '../detect/flagged-rows.js';
import { identified } from '../detect/identify.js';
import { MIN_ROWS } from '../detect/paper/split-by-signal.js';
import { partOfStage } from '../detect/paper/unit-gradients.js';
import { sum } from '../math/statistics.js';
import { type Provider, type WithFeatures, need } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { activationClustering, CLUSTERING_DEFAULTS, type ClusteringOptions } from './activation-clustering.js';
import { SPECTRAL_DEFAULTS, type SpectralOptions, spectralSignatures } from './spectral-signatures.js';

export interface BaselineOptions extends ClusteringOptions, SpectralOptions {
  method: 'clustering' | 'spectral';
}

const METHODS = {
  clustering: { name: 'Activation Clustering', detector: activationClustering, defaults: CLUSTERING_DEFAULTS },
  spectral: { name: 'Spectral Signatures', detector: spectralSignatures, defaults: SPECTRAL_DEFAULTS },
};

/**
 * Runs Activation Clustering or Spectral Signatures on every class, and lists what it flags as findings. Both are
 * filters, not tests: with their defaults they flag rows in every class of any model.
 *
 * @example const { backdoors } = await baselineScan(provider, data, { method: 'spectral' });
 */
export async function baselineScan(
  provider: Provider & WithFeatures,
  data: Dataset,
  options: BaselineOptions,
): Promise<Findings> {
  if (!Object.hasOwn(METHODS, options?.method))
    throw new CounterpoisonError(`baselineScan needs the method 'clustering' or 'spectral', got ${options?.method}.`);
  const { method, seed = 0 } = options;
  const { name, detector, defaults } = METHODS[method];
  need(provider, 'features', 'baselineScan');
  checkFit(provider, data, 'baselineScan');
  const inputs = await describeInputs(provider, data, options);

  const rowsOfClasses = rowsByClass(data, provider.classCount);
  const counts = rowsOfClasses.map((rows) => rows.length);
  const [backdoors, classes, notes] = [[] as Backdoor[], [] as ClassStanding[], dataNotes(data)];
  for (const [label, rows] of rowsOfClasses.entries()) {
    const task = partOfStage(options, name, sum(counts.slice(0, label)), sum(counts));
    const found = rows.length < MIN_ROWS ? undefined : await detector(provider, data, label, task);
    const ofClass = className(inputs.data.classNames, label);
    if (!found || found.scores.every((score) => score === 0)) {
      const reason = found
        ? 'its rows all have the same features'
        : `it has ${rows.length} rows, and needs ${MIN_ROWS}`;
      notes.push({ kind: 'skipped', message: `Skipped ${ofClass}: ${reason}.`, classes: [label], rows });
      classes.push({ label, rowCount: rows.length, standing: 'skipped' });
      continue;
    }
    const poisoned = found.groups.flat();
    classes.push({ label, rowCount: rows.length, standing: poisoned.length > 0 ? 'backdoored' : 'clean' });
    if (poisoned.length === 0) continue;
    const statements = [
      `${name} flags ${poisoned.length} of the ${rows.length} rows of ${ofClass}. It flags rows in clean classes too, and tries no trigger.`,
    ];
    const evidence = { statements, figures: { share: poisoned.length / rows.length } };
    backdoors.push(flaggedBackdoor({ targetClass: label, rows, scores: found.scores, poisoned }, evidence));
  }

  const doubts = dataDoubts(data, inputs.data.classNames);
  if (classes.every(({ standing }) => standing === 'skipped')) doubts.unshift('No class could be examined.');
  const settings = Object.entries(defaults).map(([key, value]) => [
    key,
    options[key as keyof typeof defaults] ?? value,
  ]);
  return {
    formatVersion: 1,
    method,
    verdict: backdoors.length > 0 ? 'backdoored' : doubts.length > 0 ? 'inconclusive' : 'clean',
    backdoors: await identified(data, backdoors),
    suspects: [],
    doubts,
    notes,
    dismissed: [],
    classes,
    coverage: {
      examined: [`Each class's last-layer features, by ${name}.`],
      blindSpots: [
        'This baseline is a filter, not a test: its verdict says only that it flagged rows, which it does on clean models too.',
        'It names no base class, and misses poison whose features look like those of its target class.',
      ],
    },
    settings: { seed, ...Object.fromEntries(settings), ...settingsOf(data) },
    ...inputs,
  };
}
