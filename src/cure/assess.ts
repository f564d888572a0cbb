import type { Findings } from '../detect/findings.js';
import type { Provider } from '../provider.js';
import type { TaskOptions } from '../support/task.js';
import { conclude } from './conclude.js';
import type { Cure } from './cure-report.js';
import { measuresOf } from './measures.js';
import { type Plan, trainingTrial } from './plan.js';
import { figureStatements } from './statements.js';
import { type Answers, type Comparison, pooled, pooledComparison, tryOriginal } from './trial.js';

/** What the trials of a copy gave. */
export interface Results {
  /** On training rows that neither taught it nor chose it. */
  training: Comparison;
  test?: Comparison;
  /** On rows that did. */
  checks: Comparison[];
}

/** The part of a report that follows from the trials. */
export function assess(
  findings: Findings,
  { attacks, classCount }: Plan,
  { training, test, checks }: Results,
  secondLook: Cure['secondLook'],
): Omit<Cure, 'mend' | 'settings'> {
  // A small test set is pooled with the training rows, and is also checked alone, so that they cannot drown it.
  const trial = test ? pooledComparison([test, training]) : training;
  const conclusion = conclude(findings, { classCount, trial, checks: test ? [test, ...checks] : checks });
  const [before, after] = (['before', 'after'] as const).map((when) =>
    measuresOf(reported(training[when], test?.[when]), attacks, classCount),
  );
  const figures = { measuredOn: test ? ('test' as const) : ('training' as const), before, after, secondLook };
  return { ...conclusion, statements: [...conclusion.statements, ...figureStatements(findings, figures)], ...figures };
}

/** The figures of a model that stays as it is. */
export async function unchangedFigures(
  provider: Provider,
  plan: Plan,
  options: TaskOptions,
): Promise<Pick<Cure, 'measuredOn' | 'before' | 'after' | 'secondLook'>> {
  const trial = { ...(plan.test ?? trainingTrial(plan, plan.rows)), carriers: plan.rows.carriers };
  const answers = await tryOriginal(provider, trial, options);
  const before = measuresOf(answers, plan.attacks, plan.classCount);
  return { measuredOn: plan.test ? 'test' : 'training', before, after: structuredClone(before), secondLook: [] };
}

/** With a test set a report's figures are taken on it alone, but for the flagged rows, which it has none of. */
function reported(training: Answers, test: Answers | undefined): Answers {
  if (!test) return training;
  const { backdoors } = pooled([test, training]);
  return { ...test, backdoors: test.backdoors.map((own, i) => ({ ...own, flagged: backdoors[i].flagged })) };
}
