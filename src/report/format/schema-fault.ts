import type { ErrorObject, ValidateFunction } from 'ajv';
import * as compiled from './validate.js';

/** What a value must be, by the keyword that it broke. */
const WANTED: Record<string, (params: ErrorObject['params']) => string> = {
  type: ({ type }) => `of type ${[type].flat().join(' or ')}`,
  enum: ({ allowedValues }) => `one of ${allowedValues.join(', ')}`,
  minimum: ({ limit }) => `at least ${limit}`,
  minItems: ({ limit }) => `a list of at least ${limit}`,
  maxItems: ({ limit }) => `a list of at most ${limit}`,
};

/** The first way in which a report or a baseline breaks report.schema.json, in words, or nothing if it keeps to it. */
export function schemaFault(report: unknown, what: 'report' | 'baseline' = 'report'): string | undefined {
  const validate = compiled[what] as unknown as ValidateFunction;
  if (validate(report)) return undefined;
  const [{ instancePath, keyword, params, message }] = validate.errors!;
  // A JSON Pointer (RFC 6901).
  const keys = instancePath
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
  if (keyword === 'required') return `${pathOf([...keys, params.missingProperty])} is missing`;
  const value = keys.reduce<unknown>((part, key) => (part as Record<string, unknown>)[key], report);
  const rule = keyword in WANTED ? `must be ${WANTED[keyword](params)}` : message;
  return `${pathOf(keys) || 'the top level'} ${rule}, but is ${JSON.stringify(value).slice(0, 40)}`;
}

function pathOf(keys: string[]): string {
  return keys.map((key, i) => (/^\d+$/.test(key) ? `[${key}]` : i > 0 ? `.${key}` : key)).join('');
}
