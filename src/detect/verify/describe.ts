// Puts a group's evidence into figures and words.
import type { Evidence } from '../findings.js';
import type { Decision, Reason } from './decide.js';
import type { Fit, Rejection, Trial } from './evidence.js';
import type { Verified } from './verify.js';

export const percent = (share: number): string => `${Math.round(100 * share)}%`;

const REASONS: Record<Reason, string> = {
  copies: 'They are copies or near-copies of a few originals.',
  natural: 'They are alike in many ways, as a natural kind is, and not by one trigger alone.',
  patternless: 'They share no pattern that the others lack.',
  inert: 'What they share is faint, and changes no answer of the model when it is taken off or put on.',
  'class-look': 'What they share is how their class looks.',
  harmless: 'Their labels look right, and what they share does not turn others into their class.',
  shared: 'Their labels look right, and other classes carry the same mark under their own labels.',
  'true-labels': 'Their labels look right, and they share nothing that is surely artificial.',
  few: 'Their labels are in doubt, but they share no pattern, and are too few distinct images to show a style.',
  unmarked: 'Their labels look wrong, but the model knows them by no sign that their look-alikes lack.',
};

/** The statements come the weightiest first. For a cleared group that is the reason that decided. */
export function describe({ subject: { survey, label }, evidence }: Verified, decision: Decision): Evidence {
  const { trigger, probe, variety } = evidence;
  const [target, { samples }] = [survey.name(label), survey];
  const statements = decision.standing === 'cleared' ? [REASONS[decision.reason]] : [];
  const figures: Record<string, number | undefined> = { variety, ...probe?.figures };
  function add(name: string, trial: Trial, statement: (share: string, control: string) => string): void {
    Object.assign(figures, { [name]: trial.share, [`${name}Control`]: trial.control.share });
    statements.push(statement(percent(trial.share), percent(trial.control.share)));
  }
  const addRejection = (rejection: Rejection): void =>
    add(
      'rejectionRate',
      rejection,
      (share, control) =>
        `A classifier that never saw them rejects the label of ${share} of them, and of ${control} of the class's other ${samples}.`,
    );

  if (trigger) {
    const { insertion, removal, rejection, elsewhere, fit } = trigger;
    add(
      'insertionFlipRate',
      insertion,
      (share, control) =>
        `Used ${insertion.use} on ${insertion.count} ${survey.name(insertion.base)} ${samples}, the trigger turns ${share} into ${target}; a control turns ${control}.`,
    );
    if (removal)
      add(
        'removalFlipRate',
        removal,
        (share, control) =>
          `With the trigger taken off ${removal.count} of these ${samples}, ${share} are no longer called ${target}; with a control, ${control} of the class's other ${samples}.`,
      );
    addRejection(rejection);
    statements.push(...fitStatements(fit));
    const { separation, exactness, agreement, purity } = fit;
    Object.assign(figures, {
      separation,
      exactness,
      agreement,
      excess: fit.excess,
      purity: purity?.share,
      elsewhere: Math.max(...elsewhere.map(({ share }) => share)),
    });
  }
  if (probe?.figures && decision.standing !== 'cleared')
    statements.push(
      `The model's early layers set these images ${probe.figures.early.toFixed(1)} standard deviations from their look-alikes in other classes; by what they show, the two are only ${Math.max(0, probe.figures.outlines ?? probe.figures.gist).toFixed(1)} apart.`,
      'So the model has learnt their style as a shortcut to this label, whoever put it there. No trigger was recovered.',
    );
  if (probe) addRejection(probe.rejection);
  const known = Object.entries(figures).flatMap(([name, value]) =>
    value === undefined ? [] : [[name, Number(value.toFixed(3)) || 0]],
  );
  return { statements, figures: Object.fromEntries(known) };
}

function fitStatements({ separation, purity, exactness, agreement, excess }: Fit): string[] {
  return [
    excess && `${excess.toFixed(0)} times more rows have its values than the rest of the table explains.`,
    exactness && `They match it ${exactness.toFixed(1)} times more closely than anything natural does.`,
    separation && `They stand ${separation.toFixed(0)} standard deviations from the others.`,
    agreement && `It changes plain images as they are changed, with an agreement of ${agreement.toFixed(2)} out of 1.`,
    purity && `Apart from it, ${percent(purity.share)} are most like another of the group, where chance gives 50%.`,
  ].filter((statement) => typeof statement === 'string');
}
