import { expect, test } from 'vitest';
import { screenFiles } from '../../src/node/screen-files.js';
import { count, fileOf, npy } from './datasets/files.js';

const screened = (units, [least, most]) =>
  screenFiles(
    { data: { shape: [8, 8, 1], ...units }, settings: {}, backdoors: [], suspects: [] },
    fileOf(
      'new.npy',
      npy(
        '<f4',
        [2, 8, 8],
        count(128, (i) => least + ((i % 64) * (most - least)) / 63),
      ),
    ),
  );

test.each([
  ['standardised images for bytes', { range: [0, 255] }, [-0.8, 2.1]],
  ['values from 0 to 1 for decibels', { valuesSeen: [-80, 0] }, [0, 1]],
  ['power for decibels', { valuesSeen: [-80, 0] }, [0.5, 90000.5]],
])('an array in other units is refused: %s', async (_, units, extent) => {
  await expect(screened(units, extent)).rejects.toThrow(/row 0 with values .* Pass the images in those units/);
});

test('an array in the scanned units is screened', async () => {
  expect(await screened({ valuesSeen: [-80, 0] }, [-70.5, -3])).toMatchObject({ length: 2, unchecked: [] });
  expect(await screened({ range: [0, 255] }, [0, 1])).toMatchObject({ length: 2, unchecked: [] });
});

const features = [{ column: 2, value: 9.5, usual: 0, outlying: false, weight: 1 }];
const trigger = { formatVersion: 1, kind: 'features', shape: [1, 1, 3], features, reach: 1 };
const table = (text, featureNames) =>
  screenFiles({ data: { shape: [3], featureNames }, settings: {}, backdoors: [{ trigger }] }, fileOf('new.csv', text));

test("a table's columns are found by their names, in any order and among others", async () => {
  const names = ['age', 'rate', 'hours'];
  expect((await table('Hours,note,age,rate\n9.5,x,1,2\n1,y,2,9.5\n', names)).triggered).toEqual([0]);
  expect((await table('9.5,1,2\n1,2,9.5\n', names)).triggered).toEqual([1]);
  await expect(table('age,rate,days\n1,2,9.5\n', names)).rejects.toThrow(/new.csv has no column "hours"/);
});

test('numbered columns are read in the order of their numbers, as for a scan', async () => {
  expect((await table('x10,x8,x9\n9.5,1,2\n1,2,9.5\n')).triggered).toEqual([0]);
});
