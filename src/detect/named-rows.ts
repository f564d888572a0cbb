import type { Backdoor } from './findings.js';

/** The rows that a backdoor or a suspect names. */
export function namedRows({ backdoors, suspects }: Record<'backdoors' | 'suspects', Backdoor[]>): Set<number> {
  return new Set([...backdoors, ...suspects].flatMap(({ poisoned, coverRows }) => [...poisoned, ...coverRows]));
}
