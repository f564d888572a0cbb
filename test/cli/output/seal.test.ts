import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode, encode } from 'fast-png';
import { expect, test } from 'vitest';
import { checkOutputs } from '../../../src/node/output/check-outputs.js';
import { pageOutputs, pageTargets } from '../../../src/cli/output/report-files.js';
import { isSealed, sealed } from '../../../src/cli/output/seal.js';
import { writeOutputs } from '../../../src/cli/output/write-outputs.js';
import { madeUpCase } from '../../report/made-up.js';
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

test('a page and its trigger replace their own kind without --force, until the user changes one', async () => {
  const [page, picture] = ['html', 'trigger-1.png'].map((ending) => `${file}.${ending}`);
  const write = (text, force?) => writeOutputs(pageOutputs(page, text, madeUpCase().findings, force), { paths: [] });
  await write('first');
  await write('second');
  appendFileSync(picture, 'mine');
  expect(() => checkOutputs(pageTargets(page), { paths: [] })).toThrow(/trigger-1\.png already exists/);
  await expect(write('third')).rejects.toThrow('pass --force');
  expect(readFileSync(page, 'utf8')).toMatch(/^second/);
  await write('fourth', true);
  expect(readFileSync(page, 'utf8')).toMatch(/^fourth/);
});
