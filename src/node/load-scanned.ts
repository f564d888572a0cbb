import { fingerprintData } from '../data/fingerprint.js';
import { recordedReading } from '../data/reading/reading.js';
import { withoutUnusedLabels } from '../data/views.js';
import type { Findings } from '../detect/findings.js';
import { CounterpoisonError } from '../support/error.js';
import { fault } from '../support/fault.js';
import type { TaskOptions } from '../support/task.js';
import { loadDataset, type LoadedDataset } from './datasets/load-dataset.js';
import { type DataPaths, pathsText } from './datasets/options.js';

/** The column or pattern by which a scan knew the sources. The labels may depend on it too. */
export function recordedSource({ settings: { source } }: Findings): string | undefined {
  return typeof source === 'string' ? source : undefined;
}

/** Opens the data of some findings as their scan read it, with no model. Throws if it is other data. */
export async function loadScanned(
  findings: Findings,
  path: DataPaths,
  task: TaskOptions & { source?: string } = {},
): Promise<LoadedDataset> {
  const { data: scanned, fingerprints, settings, classes } = findings;
  const reading = recordedReading(settings);
  const options = { ...task, ...reading, shape: scanned.shape, source: task.source ?? recordedSource(findings) };
  // The findings do not say whose their class names are: the model's, the data's own, or what `--train` made of its numbers.
  const loaders = [
    ...((reading.classOrder ?? 'numeric') === 'numeric' && scanned.classNames
      ? [() => loadDataset(path, { ...options, classes: scanned.classNames })]
      : []),
    async () =>
      settings.trained
        ? withoutUnusedLabels(await loadDataset(path, options))
        : loadDataset(path, { ...options, classCount: classes.length }),
  ];
  const problems: CounterpoisonError[] = [];
  for (const load of loaders)
    try {
      const data = await load();
      const sameLength = data.length === scanned.length;
      if (sameLength && (await fingerprintData(data, task)) === fingerprints.data)
        return { ...data, classNames: scanned.classNames ?? data.classNames };
      const difference = sameLength
        ? 'its images or labels differ'
        : `it has ${data.length} rows, and the scan had ${scanned.length}`;
      problems.push(
        fault(
          pathsText(path),
          `is not the data that the findings were made for: ${difference}. Pass that data, or scan this again`,
        ),
      );
    } catch (error) {
      if (!(error instanceof CounterpoisonError)) throw error;
      problems.push(
        new CounterpoisonError(`${pathsText(path)} cannot be read as the findings' data was. ${error.message}`, {
          cause: error,
        }),
      );
    }
  throw problems[0];
}
