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
