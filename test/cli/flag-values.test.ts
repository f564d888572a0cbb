import { join } from 'node:path';
import { expect, test } from 'vitest';
import { classNames, imageShape, preprocess } from '../../src/cli/flag-values.js';
import { scratch } from './support.js';

const newFolder = scratch();

test.each([
  ['a line each', '\ufeffcat\r\nhot dog\r\n'],
  ['numbered lines', '0 cat\n1 hot dog\n'],
  ['a JSON list', '["cat", "hot dog"]'],
  ['metadata.json', '{"labels": ["cat", "hot dog"]}'],
  ['Keras’s class_indices', '{"hot dog": 1, "cat": 0}'],
  ['a table of outputs', '{"id2label": {"1": "hot dog", "0": "cat"}}'],
  ['UTF-16', Buffer.from('\ufeffcat\r\nhot dog', 'utf16le')],
])('class names from %s', (_, text) => {
  expect(classNames(join(newFolder({ names: text }), 'names'))).toEqual(['cat', 'hot dog']);
});

test('class names from a list, where a gap would shift the rest', () => {
  expect(classNames('cat, hot dog')).toEqual(['cat', 'hot dog']);
  expect(() => classNames('cat,,dog')).toThrow('empty');
  expect(() => classNames(join(newFolder({ names: '{"cat": 0, "dog": 2}' }), 'names'))).toThrow('from 0');
});

test('shapes and preprocessing', () => {
  expect([imageShape('64x48'), imageShape('28x28x1')]).toEqual([
    [64, 48, 3],
    [28, 28, 1],
  ]);
  expect(() => imageShape('64')).toThrow('HEIGHT');
  expect(preprocess('0.1,0.2,0.3/0.5')).toEqual({ mean: [0.1, 0.2, 0.3], deviation: [0.5] });
  expect(() => preprocess('/1')).toThrow('MEAN');
});
