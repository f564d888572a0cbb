import { checkFit } from '../data/check-fit.js';
import type { Dataset } from '../data/dataset.js';
import type { Findings } from '../detect/findings.js';
import { scan } from '../detect/scan/scan.js';
import { type GradientProvider, need, type Tunable, type Tuned } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { checkFindings } from './check-findings.js';
import { accuracyStatements, openQuestions } from './conclude.js';
import type { Cure, CureReport } from './cure-report.js';
import { defaultCure, type DefaultCureOptions, orDispose } from './default-cure.js';
import { measure } from './measure.js';
import { mendedView, mendList } from './mend.js';
import { paperCure } from './paper-cure.js';
import { checkTestSet, matchClasses, type Plan, planRows } from './plan.js';

export interface NeutralizeOptions extends DefaultCureOptions {
  /** What `scan` found in this model and data. Without them, it scans first. */
  findings?: Findings;
  /** `paper` is Chan & Ong's scan and cure. By default, the method that made the findings. */
  method?: 'default' | 'paper';
  /** Clean images that the model was not trained on, to measure it on. Without them, training rows are used. */
  test?: Dataset;
}

export interface Neutralized<Model> extends Tuned<Model> {
  report: CureReport;
  /** A view of the data without the rows of `report.cure.mend`, for training again. */
  data: Dataset;
}

/**
 * Removes the backdoors from a copy of the model, and measures whether they are gone. The copy is the caller's to
 * dispose; where there is nothing to cure, it has the same weights.
 *
 * @example
 * const { model, report } = await neutralize(provider, data, { findings });
 * if (report.cure.outcome === 'failed') throw new Error(report.cure.statements.join(' '));
 */
export async function neutralize<Model>(
  provider: GradientProvider & Partial<Tunable<Model>>,
  data: Dataset,
  options: NeutralizeOptions = {},
): Promise<Neutralized<Model>> {
  const { method = options.findings?.method === 'paper' ? 'paper' : 'default', seed, onProgress, signal } = options;
  const test = options.test && matchClasses(provider, data, options.test);
  checkInputs(provider, data, { ...options, method, test });
  if (options.findings) await checkFindings(provider, data, options.findings, options);
  const findings = options.findings ?? (await scan(provider, data, { method, seed, onProgress, signal }));
  const plan = await planRows(provider, data, findings, { ...options, test });
  const { tuned, cure } =
    findings.verdict !== 'backdoored'
      ? await plainCopy(provider, findings, plan, options)
      : method === 'paper'
        ? await publishedCure(provider, data, findings, plan, options)
        : await defaultCure(provider, data, findings, plan, options);
  return {
    report: { ...findings, cure },
    model: tuned.model,
    provider: tuned.provider,
    data: mendedView(data, cure.mend),
    dispose: () => tuned.dispose(),
  };
}

/** Refuses before the scan what would otherwise fail after it. */
function checkInputs<Model>(
  provider: GradientProvider & Partial<Tunable<Model>>,
  data: Dataset,
  options: NeutralizeOptions,
): asserts provider is GradientProvider & Tunable<Model> {
  const { method, layers = 'all', maxSteps = 1, test } = options;
  const refuse = (problem: string): never => {
    throw new CounterpoisonError(`neutralize needs ${problem}.`);
  };
  if (method !== 'default' && method !== 'paper') refuse(`the method 'default' or 'paper', got '${method}'`);
  if (layers !== 'all' && layers !== 'head') refuse(`layers to be 'all' or 'head', got '${layers}'`);
  if (!Number.isInteger(maxSteps) || maxSteps < 1) refuse(`maxSteps to be a whole number from 1, got ${maxSteps}`);
  if (method === 'paper' && layers === 'head')
    refuse("the default method for layers: 'head'. The paper tunes them all");
  need(provider, 'fineTune', 'neutralize');
  if (layers === 'head') need(provider, 'head', "neutralize with layers: 'head'");
  checkFit(provider, data, 'neutralize');
  checkTestSet(provider, data, test);
}

async function plainCopy<Model>(
  provider: GradientProvider & Tunable<Model>,
  findings: Findings,
  { reported, measuredOn }: Plan,
  options: NeutralizeOptions,
): Promise<{ tuned: Tuned<Model>; cure: Cure }> {
  const before = await measure(provider, reported, { ...options, stage: 'Measuring the model' });
  const isClean = findings.verdict === 'clean';
  const statements = isClean
    ? ['The scan found no backdoor, so the model is an unchanged copy.']
    : [
        'The scan was inconclusive, so the model is an unchanged copy. It may hold a backdoor.',
        ...openQuestions(findings),
      ];
  const figures = { measuredOn, before, after: structuredClone(before), secondLook: [], mend: [], settings: {} };
  const cure: Cure = { outcome: isClean ? 'not-needed' : 'unknown', statements, ...figures };
  return { tuned: await provider.fineTune([]), cure };
}

async function publishedCure<Model>(
  provider: GradientProvider & Tunable<Model>,
  data: Dataset,
  findings: Findings,
  { reported, measuredOn }: Plan,
  options: NeutralizeOptions,
): Promise<{ tuned: Tuned<Model>; cure: Cure }> {
  const { seed = 0, onProgress, signal } = options;
  const measuring = { ...options, stage: 'Measuring the model' };
  const before = await measure(provider, reported, measuring);
  const tuned = await paperCure(provider, data, findings, { seed, onProgress, signal });
  const after = await orDispose(tuned, () => measure(tuned.provider, reported, measuring));
  const figures = { measuredOn, before, after, secondLook: [] };
  const statements = [
    'The model was retrained with counter-poison. The published method does not test whether the backdoor is gone.',
    ...accuracyStatements(figures),
  ];
  const settings = { method: 'paper', seed };
  return {
    tuned,
    cure: { outcome: 'retrained', statements, ...figures, mend: mendList(findings.backdoors), settings },
  };
}
