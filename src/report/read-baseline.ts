import type { Baseline } from '../detect/findings.js';
import { baselineOf } from '../detect/gate/baseline.js';
import { CounterpoisonError } from '../support/error.js';
import { VERSION } from '../support/version.js';
import { briefsFault } from './format/reference-fault.js';
import { schemaFault } from './format/schema-fault.js';
import { parseJson, readReport } from './read-report.js';
import { oneLine } from './words/phrases.js';

const REMEDY = 'Restore it from version control, or pass what `counterpoison accept` wrote or `scan --json` printed.';

/** Whether some JSON is a scan's or a cure's report, and so no file of `accept`'s. */
export const isReportText = (text: string): boolean => 'verdict' in Object(parseJson(text, 'baseline', REMEDY));

/**
 * Reads the text of a baseline, or of an earlier report, and checks it against the published schema.
 *
 * @example const findings = await scan(provider, data, { baseline: readBaseline(await readFile('baseline.json', 'utf8')) });
 */
export function readBaseline(text: string): Baseline {
  if (isReportText(text)) return baselineOf(readReport(text));
  const value = parseJson(text, 'baseline', REMEDY) as Baseline;
  if (value?.formatVersion > 1)
    throw new CounterpoisonError(
      `The baseline has format version ${value.formatVersion}, and counterpoison ${VERSION} reads only version 1. Upgrade counterpoison.`,
    );
  const fault = schemaFault(value, 'baseline') ?? briefsFault(value.findings, 'findings');
  if (fault) throw new CounterpoisonError(oneLine(`The baseline cannot be read: ${fault}. ${REMEDY}`));
  return baselineOf(value);
}

/** A baseline as JSON for version control: a line for each field of a finding, so that a change of one is easy to review. */
export function baselineText({ findings, ...rest }: Baseline): string {
  const fields = (object: object, indent: string): string =>
    Object.entries(object)
      .filter(([, value]) => value !== undefined)
      .map(([key, value]) => `${indent}${JSON.stringify(key)}: ${JSON.stringify(value)}`)
      .join(',\n');
  const entries = findings.map((brief) => `\n    {\n${fields(brief, '      ')}\n    }`);
  return `{\n${fields(rest, '  ')},\n  "findings": [${entries.join(',')}\n  ]\n}\n`;
}
