import type { CureReport } from '../cure/cure-report.js';
import type { Finding, Findings } from '../detect/findings.js';
import { idOf } from '../detect/identify.js';
import { CounterpoisonError } from '../support/error.js';
import { VERSION } from '../support/version.js';
import { referenceFault } from './format/reference-fault.js';
import { schemaFault } from './format/schema-fault.js';
import { oneLine } from './words/phrases.js';

const REMEDY = 'Pass what `counterpoison scan --json` printed, or the report.json that `counterpoison cure` wrote.';

/**
 * Reads the text of a report.json, or of `scan --json`, and checks it against the published schema. Fields that a later
 * version added are kept. A cure's report has a `cure` field.
 *
 * @example const findings = readReport(await readFile('report.json', 'utf8'));
 */
export function readReport(text: string): Findings | CureReport {
  const value = parseJson(text, 'report', REMEDY) as { formatVersion?: unknown; version?: unknown } | null;
  const format = value?.formatVersion;
  if (typeof format === 'number' && format > 1)
    throw new CounterpoisonError(
      `The report has format version ${format}, and counterpoison ${VERSION} reads only version 1. Upgrade counterpoison.`,
    );
  const fault = schemaFault(value) ?? referenceFault(value as Findings);
  if (!fault) return withIds(value as Findings);
  // A later version may have a method or a kind of trigger that this one has not.
  const writer = value?.version;
  const isLater = typeof writer === 'string' && writer.localeCompare(VERSION, 'en', { numeric: true }) > 0;
  const remedy = isLater ? `It was written by counterpoison ${writer}, and this is ${VERSION}: upgrade.` : REMEDY;
  throw new CounterpoisonError(oneLine(`The report cannot be read: ${fault}. ${remedy}`));
}

/** Release 0.1.0 gave its findings no ids. */
function withIds(report: Findings): Findings {
  const named = (finding: Finding): Finding => ({
    ...finding,
    id: finding.id ?? idOf(report.fingerprints.data, finding.targetClass, finding.poisoned),
  });
  return { ...report, backdoors: report.backdoors.map(named), suspects: report.suspects.map(named) };
}

export function parseJson(text: string, what: 'report' | 'baseline', remedy: string): unknown {
  if (typeof text !== 'string')
    throw new CounterpoisonError(`A ${what}'s JSON is needed as a string, got ${typeof text}. Read the file as UTF-8.`);
  try {
    return JSON.parse(text.replace(/^\ufeff/, ''));
  } catch (error) {
    throw new CounterpoisonError(oneLine(`The ${what} is not JSON (${(error as Error).message}). ${remedy}`));
  }
}
