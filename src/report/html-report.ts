import type { CureReport } from '../cure/cure-report.js';
import type { Dataset } from '../data/dataset.js';
import type { Findings } from '../detect/findings.js';
import { can, type Provider } from '../provider.js';
import { CounterpoisonError } from '../support/error.js';
import { checkpoint, type TaskOptions } from '../support/task.js';
import type { DrawnGroup } from './page/attack.js';
import { cureSection } from './page/cure-section.js';
import { groupSection } from './page/group-section.js';
import { type Content, html } from './page/markup.js';
import { opening } from './page/opening.js';
import { render } from './page/render.js';
import {
  classesSection,
  coverageSection,
  dismissedSection,
  notesSection,
  settingsSection,
} from './page/scope-sections.js';
import type { Sources } from './page/sources.js';
import { tryTrigger } from './page/try-trigger.js';
import { wholePage } from './page/whole-page.js';
import { checkScannedData, cureOf, groupsOf } from './parts.js';
import { imageShape } from '../data/picture.js';
import { drawTrigger } from '../triggers/stamp.js';
import { headline } from './words/verdict.js';

export interface HtmlOptions extends TaskOptions {
  /** The data that was scanned. Without it the page shows the triggers, and no other images. */
  data?: Dataset | undefined;
  /** The model that was scanned, for its answers and its gradient signal. */
  provider?: Provider | undefined;
  /** The cured model, for its answers. */
  cured?: Provider | undefined;
  /** What to call the two on the page, such as their paths. */
  names?: { model?: string | undefined; data?: string | undefined } | undefined;
}

/** Past this many, each group's pictures would be too small to read. */
const MOST_GROUPS = 24;

/**
 * A report as one page of HTML, under 5 MB, with no script and no need of a network.
 *
 * @example await writeFile('report.html', await htmlReport(findings, { data, provider }));
 */
export async function htmlReport(report: Findings | CureReport, options: HtmlOptions = {}): Promise<string> {
  const sources = await sourcesOf(report, options);
  const cure = cureOf(report);
  const shown = groupsOf(report).slice(0, MOST_GROUPS);
  const groups: DrawnGroup[] = [];
  const sections: Content[] = [];
  for (const { backdoor, ...naming } of shown) {
    const trigger = backdoor.trigger && drawTrigger(backdoor.trigger, 'htmlReport');
    const group = { ...naming, backdoor, trigger, trials: sources ? await tryTrigger(sources, backdoor) : [] };
    groups.push(group);
    sections.push(await groupSection(report, group, sources));
    await checkpoint(options, { stage: 'Drawing the report', done: groups.length, total: shown.length });
  }
  const content = [
    opening(report, groups, options.names),
    cure && cureSection(cure, report.data.classNames),
    sections,
    await notesSection(report, sources),
    coverageSection(report),
    classesSection(report),
    await dismissedSection(report, sources),
    settingsSection(report),
  ];
  return render(wholePage(headline(report), html`<main>${content}</main>`));
}

async function sourcesOf(report: Findings | CureReport, options: HtmlOptions): Promise<Sources | undefined> {
  const { data, provider } = options;
  if (!data) return undefined;
  checkScannedData(report, data, 'htmlReport');
  const { model } = report.fingerprints;
  if (model && provider && can(provider, 'fingerprint') && (await provider.fingerprint()) !== model)
    throw new CounterpoisonError(
      'htmlReport: `provider` is not the model that was scanned. Pass that one, and a cured model as `cured`.',
    );
  const shape = imageShape(data.shape);
  return shape && { ...options, report, data, shape };
}
