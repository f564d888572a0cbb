import { checkFit } from '../data/check-fit.js';
import type { Dataset } from '../data/dataset.js';
import type { Findings } from '../detect/findings.js';
import type { Provider } from '../provider.js';
import type { TaskOptions } from '../support/task.js';
import { unchangedFigures } from './assess.js';
import { checkFindings } from './check-findings.js';
import type { Cure, CureReport } from './cure-report.js';
import { mendList } from './mend.js';
import { planCure } from './plan.js';
import { checkTestSet } from './test-set.js';

/** The report for a model that cannot be fine-tuned: how it stands, and how to mend the data for training again. */
export async function reportNotTunable(
  provider: Provider,
  data: Dataset,
  given: Findings,
  options: TaskOptions & { test?: Dataset } = {},
): Promise<CureReport> {
  checkFit(provider, data, 'cure');
  checkTestSet(provider, data, options.test);
  const findings = await checkFindings(provider, data, given, options);
  const figures = await unchangedFigures(provider, await planCure(provider, data, findings, options), options);
  const mend = mendList(findings.backdoors);
  const statements = ['This model cannot be fine-tuned, so it is unchanged.'];
  if (mend.length > 0) statements.push(`Drop the ${mend.length} listed images, and train again.`);
  const cure: Cure = { outcome: 'not-tunable', statements, ...figures, mend, settings: {} };
  return { ...findings, cure };
}
