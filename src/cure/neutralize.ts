import { checkFit } from '../data/check-fit.js';
import type { Dataset } from '../data/dataset.js';
import { acceptedRows, openFirst, openPart } from '../detect/accepted.js';
import type { Findings } from '../detect/findings.js';
import { scan } from '../detect/scan.js';
import {
  type Classifier,
  type GradientProvider,
  need,
  type Provider,
  type Tunable,
  type Tuned,
  type WithTuning,
} from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { refuseOptions } from '../support/refuse-options.js';
import type { AddCounterpoisonOptions } from './add-counterpoison.js';
import { assess, unchangedFigures } from './assess.js';
import { checkFindings } from './check-findings.js';
import type { Cure, CureReport } from './cure-report.js';
import { defaultCure, type DefaultCureOptions, orDispose } from './default-cure.js';
import { type Filtered, findingsOfSplit, isFiltered } from './findings-of-split.js';
import { mendedView, mendList, withReview } from './mend.js';
import { paperCure } from './paper-cure.js';
import { type Plan, planCure, trainingTrial } from './plan.js';
import { acceptedStatements, openQuestions } from './statements.js';
import { checkTestSet, matchTestSet } from './test-set.js';
import { compare, type Comparison, type Trial } from './trial.js';

export interface NeutralizeOptions extends DefaultCureOptions, AddCounterpoisonOptions {
  /** What `scan` found in this model and data, or the rows that a filter flagged. Without them, it scans first. */
  findings?: Findings | Filtered | undefined;
  /** `paper` is Chan & Ong's scan and cure. It is the default only for the findings of that scan. */
  method?: 'default' | 'paper' | undefined;
  /** Clean images that the model was not trained on, to measure it on. Without them, training rows are used. */
  test?: Dataset | undefined;
}

export interface Neutralized<Model, P extends Provider = Classifier & GradientProvider> extends Tuned<Model, P> {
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
export function neutralize<Model, P extends Classifier = Classifier & GradientProvider & Tunable<Model>>(
  provider: WithTuning<P, Model>,
  data: Dataset,
  options?: NeutralizeOptions & { method?: 'default' },
): Promise<Neutralized<Model, P>>;
export function neutralize<Model, P extends GradientProvider = GradientProvider & Tunable<Model>>(
  provider: WithTuning<P, Model>,
  data: Dataset,
  options: NeutralizeOptions & { method: 'paper' },
): Promise<Neutralized<Model, P>>;
export function neutralize<
  Model,
  P extends Classifier & GradientProvider = Classifier & GradientProvider & Tunable<Model>,
>(provider: WithTuning<P, Model>, data: Dataset, options?: NeutralizeOptions): Promise<Neutralized<Model, P>>;
export async function neutralize<Model>(
  provider: Provider & Partial<Tunable<Model>>,
  data: Dataset,
  options: NeutralizeOptions = {},
): Promise<Neutralized<Model, Provider>> {
  const { findings: given, seed, onProgress, signal } = options;
  const { method = given && !isFiltered(given) && given.method === 'paper' ? 'paper' : 'default' } = options;
  const test = options.test && matchTestSet(provider, data, options.test);
  checkInputs(provider, data, { ...options, method, test });
  const all = openFirst(
    !given
      ? await scan(provider as Classifier & GradientProvider, data, { method, seed, onProgress, signal })
      : isFiltered(given)
        ? await findingsOfSplit(provider, data, given, options)
        : await checkFindings(provider, data, given, options),
  );
  const findings = openPart(all);
  const plan = await planCure(provider, data, findings, { ...options, test });
  const { tuned, cure } =
    findings.verdict !== 'backdoored'
      ? await plainCopy(provider, findings, plan, options)
      : method === 'paper'
        ? await publishedCure(provider, findings, plan, options)
        : await defaultCure(provider, findings, plan, options);
  const spared = acceptedRows(all);
  const mend = withReview(
    cure.mend.filter(({ row }) => !spared.has(row)),
    findings.review,
  );
  return {
    report: { ...all, cure: { ...cure, statements: [...cure.statements, ...acceptedStatements(all)], mend } },
    model: tuned.model,
    provider: tuned.provider,
    data: mendedView(data, mend),
    dispose: () => tuned.dispose(),
  };
}

/** Refuses before the scan what would otherwise fail after it. */
function checkInputs<Model>(
  provider: Provider & Partial<Tunable<Model>>,
  data: Dataset,
  options: NeutralizeOptions,
): asserts provider is Provider & Tunable<Model> {
  const { method, layers = 'all', maxSteps = 1, test } = options;
  const refuse = (problem: string): never => {
    throw new CounterpoisonError(`neutralize needs ${problem}.`);
  };
  if (method !== 'default' && method !== 'paper') refuse(`the method 'default' or 'paper', got '${method}'`);
  if (layers !== 'all' && layers !== 'head') refuse(`layers to be 'all' or 'head', got '${layers}'`);
  if (!Number.isInteger(maxSteps) || maxSteps < 1) refuse(`maxSteps to be a whole number from 1, got ${maxSteps}`);
  if (method === 'paper' && layers === 'head')
    refuse("the default method for layers: 'head'. The paper tunes them all");
  refuseOptions(options, [method === 'paper' ? 'maxSteps' : 'rho'], `neutralize with method: '${method}'`);
  refuseOptions(options, ['detectors', 'leaveOut', 'baseline'], 'neutralize', 'give it to scan and pass the findings');
  need(provider, method === 'paper' ? 'inputGradients' : 'logits', `neutralize with method: '${method}'`);
  need(provider, 'fineTune', 'neutralize');
  if (layers === 'head') need(provider, 'head', "neutralize with layers: 'head'");
  checkFit(provider, data, 'neutralize');
  checkTestSet(provider, data, test);
}

async function plainCopy<Model>(
  provider: Provider & Tunable<Model>,
  findings: Findings,
  plan: Plan,
  options: NeutralizeOptions,
): Promise<{ tuned: Tuned<Model>; cure: Cure }> {
  const figures = await unchangedFigures(provider, plan, options);
  const open = openQuestions(findings);
  const isClean = findings.verdict === 'clean' && open.length === 0;
  const statements = isClean
    ? [`The scan found no ${findings.baseline ? 'open ' : ''}backdoor, so the model is an unchanged copy.`]
    : ['The scan neither found a backdoor nor ruled one out, so the model is an unchanged copy.', ...open];
  const cure: Cure = { outcome: isClean ? 'not-needed' : 'unknown', statements, ...figures, mend: [], settings: {} };
  return { tuned: await provider.fineTune([]), cure };
}

/** The paper retrains on every row. It never sees a stamped one, so those can certify it, and flagged ones cannot. */
async function publishedCure<Model>(
  provider: Provider & Tunable<Model>,
  findings: Findings,
  plan: Plan,
  options: NeutralizeOptions,
): Promise<{ tuned: Tuned<Model, Provider>; cure: Cure }> {
  const { seed = 0, rho, onProgress, signal } = options;
  need(provider, 'inputGradients', 'neutralize');
  const tuned = await paperCure(provider, plan.data, findings, { seed, rho, onProgress, signal });
  return orDispose(tuned, async () => {
    const { clean, carriers } = plan.rows;
    const compared = (trial: Trial): Promise<Comparison> => compare(provider, tuned.provider, trial, options);
    const training = await compared(trainingTrial(plan, { clean, carriers: carriers.map(() => []) }));
    const test = plan.test && (await compared(plan.test));
    const taught = await compared({ ...trainingTrial(plan, plan.rows), clean, size: 'validation' });
    const assessment = assess(findings, plan, { training, test, checks: [taught] }, []);
    return { tuned, cure: { ...assessment, mend: mendList(findings.backdoors), settings: { method: 'paper', seed } } };
  });
}
