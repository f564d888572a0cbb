import { expect, test } from 'vitest';
import { arrayDataset } from '../../src/data/array-dataset.js';
import { readReview } from '../../src/node/index.js';
import { count, fileOf } from './datasets/files.js';

const classNames = ['cat', 'dog', '1-2', '猫'];
const labels = count(1300, (row) => row % 4);
const sampleNames = labels.map((label, row) => `${classNames[label]}/${row}.png`);
const data = arrayDataset({ values: labels, labels, shape: [1], classNames, sampleNames });
const read = (content) => readReview(fileOf('review.csv', content), data, '12e45');

const HEADER = 'row,file,label,class,action,new_label,new_class,reviewed,data\n';
const SAVED = `${HEADER}0,cat/0.png,0,cat,drop,,,no,data-12e45
3,猫/3.png,3,猫,relabel,2,1-2,yes,data-12e45
5,dog/5.png,1,dog,relabel,3,猫,yes,data-12e45
1201,dog/1201.png,1,dog,keep,,,yes,data-12e45
`;

test.each([
  ['as it was saved', `\ufeff${SAVED}`],
  [
    'with semicolons, CRLF, a title and empty rows',
    `My review;;\r\n;;\r\n${SAVED.replaceAll(',', ';').replaceAll('\n', '\r\n;;;\r\n')}`,
  ],
  ['as Unicode text', Buffer.from(`\ufeff${SAVED.replaceAll(',', '\t')}`, 'utf16le')],
  ['in a code page, with a name taken for a date', SAVED.replaceAll('猫', '?').replace(',1-2,', ',02-Jan,')],
  [
    'with formatted numbers, in capitals',
    SAVED.replace('1201,dog', '"1,201",dog').replace('\n5,', '\n5.00,').toUpperCase(),
  ],
  ['typed by hand', 'Action,New class,Row\nDrop,,0\nrelabel,1-2,3\nrelabel,猫,5\nkeep,,1201\nkeep,,1201'],
])('reads a review %s', async (_, content) => {
  expect(await read(content)).toEqual([
    { row: 0, action: 'drop' },
    { row: 3, action: 'relabel', label: 2 },
    { row: 5, action: 'relabel', label: 3 },
    { row: 1201, action: 'keep' },
  ]);
});

test.each([
  ['1300,,,,drop', /the row "1300" in line 2\. The data has rows 0 to 1299/],
  ['1.5,,,,drop', /the row "1.5"/],
  ['1,,,,delete', /the action "delete" in line 2\. Write keep, drop or relabel/],
  ['1,,,,relabel', /no new_class/],
  ['1,,,,relabel,,cow', /unknown class "cow" in line 2\. Give one of "cat", "dog"/],
  ['1,,,,relabel,7', /unknown class "7"/],
  ['1,,,,relabel,0,cow', /unknown class "cow"/],
  ['1,,,,relabel,0,猫', /new_class "猫", but the new_label of "cat"/],
  ['1,,,,keep\n1,,,,drop', /second, different decision on row 1 in line 3/],
  ['1,,0,,drop', /label 0 for row 1, which has 1/],
  ['1,dog/5.png,,,drop', /which is "dog\/1.png"/],
  ['1,,,,drop,,,,data-99', /tag "data-99" of other data/],
])('refuses the line %s', async (line, message) => {
  await expect(read(HEADER + line)).rejects.toThrow(message);
});

test.each([
  ['', /is empty/],
  ['PK\x03\x04', /is a workbook/],
  ['file,label\na.png,1', /no header with the columns row and action/],
])('refuses a file that is no review: %#', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});
