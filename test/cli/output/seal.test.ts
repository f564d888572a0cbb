import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode, encode } from 'fast-png';
import { expect, test } from 'vitest';
import { isSealed, sealed } from '../../../src/cli/output/seal.js';
import { scratch } from '../support.js';

const file = join(scratch()(), 'file');
const png = encode({ width: 2, height: 1, channels: 1, data: Uint8Array.of(7, 9) });

test.each([
  ['page', Buffer.from('<p>Clean</p>')],
  ['png', png],
] as const)('a %s is ours only while no byte has changed', (format, bytes) => {
  const holds = (content) => (writeFileSync(file, content), isSealed(file, format));
  const ours = sealed(bytes, format);
  const changed = ours.map((byte, i) => (i === 5 ? byte ^ 1 : byte));
  expect([ours, changed, bytes, ''].map(holds)).toEqual([true, false, false, false]);
});

test('a sealed picture is a sound PNG', () => {
  expect([...decode(sealed(png, 'png'), { checkCrc: true }).data]).toEqual([7, 9]);
});
