// What makes a finding the same from one scan to the next is its rows' content, never their numbers or paths.
import type { Dataset } from '../data/dataset.js';
import { Checksum } from '../data/fingerprint.js';
import { rowDigests } from '../data/row-digests.js';
import { sourceCounts } from '../data/sources.js';
import type { Backdoor, Finding } from './findings.js';

/** Groups as entries of the findings: with an id, their rows' digests and their sources. */
export async function identified(data: Dataset, groups: readonly Backdoor[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const group of groups) {
    const { targetClass, poisoned } = group;
    // A browser has no Web Crypto on a page that came over plain HTTP, and a scan needs none.
    const digests = crypto.subtle && (await rowDigests(data, poisoned)).sort();
    const id = idOf(targetClass, digests ?? poisoned);
    findings.push({ id, ...group, ...sourceCounts(data, poisoned), ...(digests && { digests }) });
  }
  return findings;
}

/** It begins with a letter, so that no spreadsheet or YAML file takes it for a number. */
export function idOf(...parts: unknown[]): string {
  return `f-${new Checksum()
    .add(new TextEncoder().encode(JSON.stringify(parts)))
    .toString()
    .slice(0, 8)}`;
}
