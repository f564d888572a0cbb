import type { Findings } from './findings.js';

/** The rows that a backdoor or a suspect names. */
export function namedRows({ backdoors, suspects }: Pick<Findings, 'backdoors' | 'suspects'>): Set<number> {
  return new Set([...backdoors, ...suspects].flatMap(({ poisoned, coverRows }) => [...poisoned, ...coverRows]));
}
