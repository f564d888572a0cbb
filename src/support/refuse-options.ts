import { CounterpoisonError } from './error.js';

/** Throws if any of these options is set. Ignored in silence, it would let the caller believe that it had an effect. */
export function refuseOptions(
  options: object,
  names: readonly string[],
  caller: string,
  remedy = 'use the other method',
): void {
  const given = Object.entries(options).find(
    ([name, value]) => names.includes(name) && value !== undefined && !(Array.isArray(value) && value.length === 0),
  );
  if (given) throw new CounterpoisonError(`${caller} has no use for \`${given[0]}\`. Leave it out, or ${remedy}.`);
}
