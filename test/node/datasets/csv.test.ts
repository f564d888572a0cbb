import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { count, dot, fileOf, folderOf, loaded, refusal } from './files.js';

const HEADER = ['label', 'pixel0', 'pixel1', 'pixel2', 'pixel3'];
const ROWS = [
  [1, 0, 10, 20, 255],
  [0, 0, 11, 21, 31],
  [1, 0, 12, 22, 99],
];
const text = (rows, delimiter = ',') => rows.map((row) => `${row.join(delimiter)}\n`).join('');
const CLEAN = text([HEADER, ...ROWS]);
const EXPECTED = { shape: [2, 2, 1], range: [0, 255], labels: [1, 0, 1], values: ROWS.flatMap((row) => row.slice(1)) };
const each = (edit) => text([HEADER, ...ROWS].map(edit));

describe('a table of pixels', () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      semicolons: CLEAN.replaceAll(',', ';'),
      tabs: CLEAN.replaceAll(',', '\t'),
      'a BOM and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
      'CR, with none at the end': CLEAN.trim().replaceAll('\n', '\r'),
      'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
      gzip: gzipSync(CLEAN),
      'a title': `Digits, as of May\n2024\n\n${CLEAN}`,
      'a padded title': `Digits, as of May;;;;\n;;;;\n${CLEAN.replaceAll(',', ';')}`,
      'a sep line': `sep=;\n${CLEAN.replaceAll(',', ';')}`,
      'empty rows': CLEAN.replaceAll('\n', '\n\n,,,,\n'),
      'upper case': CLEAN.toUpperCase(),
      spaces: CLEAN.replaceAll(',', ' , '),
      quotes: each((row) => row.map((cell) => `"${cell}"`)),
      'delimiters at the ends': CLEAN.replaceAll('\n', ',,\n'),
      'an index': each((row, i) => [i ? i - 1 : '', ...row]),
      'a column of notes': each((row, i) => [...row, ['notes', '"two\nlines"', '', '5" wide'][i]]),
      'columns in reverse': each((row) => row.toReversed()),
      'a label of another name': CLEAN.replace('label', 'Ziffer'),
      'no header': text(ROWS),
      'no header, and the label last': text(ROWS.map(([label, ...pixels]) => [...pixels, label])),
      'numbers as names': text([['label', 0, 1, 2, 3], ...ROWS]),
      'only numbers as names': text([count(5), ...ROWS]),
      'fractions with commas': text(
        [HEADER, ...ROWS.map((row) => row.map((cell, i) => (i ? cell / 255 : cell).toFixed(4).replace('.', ',')))],
        ';',
      ),
      'other splits': `${each((row, i) => [...row, i ? 'train' : 'split'])}0,1,1,1,1,test\n`,
    }),
  )('with %s', async (_, content) => {
    expect(await loaded(fileOf('a.csv', content), { shape: [2, 2, 1] })).toMatchObject(EXPECTED);
  });

  test('is a square image if its columns say pixel, and else a vector', async () => {
    expect(await loaded(fileOf('a.csv', CLEAN))).toMatchObject(EXPECTED);
    expect(await loaded(fileOf('a.csv', 'width,depth,species\n0.5,1,b\n0.25,0,a'))).toMatchObject({
      shape: [2],
      range: undefined,
      values: [0.5, 1, 0.25, 0],
      labels: [1, 0],
    });
  });

  test.each([4, 64])('of %i pixels has line numbers that hold across chunks', async (size) => {
    const header = ['label', ...count(size, (i) => `pixel${i}`)].join().padEnd(1023);
    const row = count(size + 1, () => 1).join();
    const rows = `${row.padEnd(1022)}\r\n`.repeat(130);
    expect(await refusal(fileOf('a.csv', `${header}\r\n${rows}${row}x`))).toMatch('line 132,');
  });

  test('that is wide reads the same before and after its first quote', async () => {
    const header = ['label', ...count(64, (i) => `pixel${i}`), 'note'].map((name) => `"${name}"`);
    const rows = count(4, (row) => [row, ...count(64, (i) => i + row), row === 1 ? '"a,\r\nb"' : 'c']);
    const content = `Title\n${text([header, ...rows])}`;
    expect(await loaded(fileOf('a.csv', content))).toMatchObject({
      labels: [0, 1, 2, 3],
      values: rows.flatMap((row) => row.slice(1, -1)),
    });
    expect(await refusal(fileOf('a.csv', content.replace('66,c', 'x,c')))).toMatch('"x" in line 7');
  });

  test.each([
    [CLEAN.replace('11', ''), 'an empty cell in line 3, column "pixel1"'],
    [CLEAN.replace('11', 'NaN'), '"NaN" in line 3'],
    [CLEAN.replace('11', '0x1'), '"0x1" in line 3'],
    [CLEAN.replace('11', '11,5'), '6 cells in line 3, but 5 columns'],
    [CLEAN.slice(0, -4), '4 cells in line 4'],
    [CLEAN.replace('11', '"11'), 'quote in line 3'],
    [CLEAN + CLEAN, '"pixel0" in line 5'],
    [`${CLEAN}Total,0,33,63,100`, '"Total" in line 5, among numbers'],
    [`${CLEAN},0,0,0,0`, 'no label in line 5'],
    [`${CLEAN}1.5,0,0,0,0`, 'label 1.5 in line 5'],
    [each((row) => row.slice(1)), 'no column of labels'],
    [each((row) => [...row, row[0]]), 'several columns of labels'],
    ['0,5,5,1\n1,5,5,0\n1,5,5,0', 'not clear which column'],
    [text([HEADER]), 'no rows of data'],
    ['\n\n', 'is empty'],
    ['1 2 3\n4 5 6', 'only one column'],
    ['a,b\0', 'not text'],
  ])('fault %#', async (content, cause) => expect(await refusal(fileOf('a.csv', content))).toMatch(cause));
});

describe('a table of files', () => {
  const beside = (content, names = ['train/b.png', 'train/é.png', 'test/b.png']) =>
    folderOf({
      'train.csv': content,
      'sample_submission.csv': 'id,label\nb,cat',
      ...Object.fromEntries(names.map((name, i) => [name, dot(i + 1)])),
    });

  test.each(
    Object.entries({
      paths: 'path,label\ntrain/é.png,dog\ntrain/b.png,cat',
      'Windows paths and letters': Buffer.from('Class;File Name\r\ndog;train\\é.png\r\ncat;.\\train\\b.png', 'latin1'),
      'bare names': 'image,width,height,label\né.png,1,1,dog\nB.PNG,1,1,cat',
      ids: 'id,breed\né,dog\nb,cat',
      'a title': 'Exported by,me\n\nfilename,label\né.png,dog\nb.png,cat',
      'other names': 'Datei,Tier\né.png,dog\nb.png,cat',
      'no header': 'é.png,dog\nb.png,cat',
      'spaces around quotes': '"file" , "label"\n"é.png" , "dog" \n"b.png","cat"\t',
      'empty cells between tabs': 'note\tfile\tsize\tlabel\n\t"é.png"\t\tdog\n\tb.png\t\tcat',
      'bars in cells': 'file,label,tags\né.png,dog,p|q\nb.png,cat,r|s',
      'a long note': `file,label,note\né.png,dog,"${'one; two\n'.repeat(60)}"\nb.png,cat,`,
      'a letter beyond ASCII far down': Buffer.from(`file,label${' '.repeat(70_000)}\né.png,dog\nb.png,cat`, 'latin1'),
    }),
  )('with %s', async (_, content) => {
    const root = beside(content);
    for (const path of [root, join(root, 'train.csv')])
      expect(await loaded(path)).toMatchObject({
        root,
        sampleNames: ['train/é.png', 'train/b.png'],
        labels: [1, 0],
        values: [2, 1],
      });
  });

  test.each([
    ['windows-1252', 'l’été', 'œuf', 'Škoda'],
    ['windows-1252', 'crème', 'pâté', 'niño'],
    ['windows-1251', '1', 'кошка', 'собака'],
    ['koi8-r', '1', 'кошка', 'собака'],
    ['windows-1253', '1', 'γάτα', 'σκύλος'],
    ['shift_jis', 'しゃしん', 'ねこ', 'いぬ'],
    ['utf8', 'the other one', 'the thing', 'the café'],
    ['utf32', 'é', 'b', 'a'],
  ])('in %s', async (encoding, file, first, second) => {
    const rows = `${file}.png,${first}\n`.repeat(9) + `${file}.png,${second}\n`;
    const content = iconv.encode(`file,label\n${rows}`, encoding);
    expect((await loaded(beside(content, [`${file}.png`]))).classNames).toEqual([second, first].sort());
  });

  test('with numbers as ids', async () => {
    expect(await loaded(beside('id,label\n2,0\n1,3', ['images/1.png', 'images/2.png']))).toMatchObject({
      labels: [0, 3],
      values: [2, 1],
    });
  });

  test('names the line of a file that is missing or has twins', async () => {
    expect(await refusal(beside('id,label\nb,cat\nc,dog', ['train/b.png', 'test/c.png']))).toMatch(
      '"c" in line 3, but there is no such image',
    );
    expect(await refusal(beside('id,label\nb,cat', ['one/b.png', 'train/b.png']))).toMatch(
      'could be "one/b.png", "train/b.png"',
    );
  });

  test('makes no class of a second spelling', async () => {
    const root = beside('id,label\nb,cat\né,Cat');
    expect(await refusal(root)).toMatch('"Cat" in line 3, and also "cat"');
    expect(await refusal(beside('id,label\nb,cat\né,cat.'))).toMatch('"cat." in line 3');
    expect(await refusal(beside('id,label\nb,cat\né,Total'))).toMatch('row of sums');
    expect((await loaded(beside('id,label\nb,é\né,e\u0301'))).classNames).toEqual(['é']);
    expect((await loaded(root, { classes: ['dog', 'cat'] })).labels).toEqual([1, 1]);
  });
});
