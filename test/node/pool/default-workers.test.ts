import { expect, test } from 'vitest';
import { defaultWorkers, workingBytes } from '../../../src/node/pool/default-workers.js';

const GB = 2 ** 30;

function workersFor(shape: number[], classCount: number, rowsAClass: number, memory: number, gpu = false) {
  const labels = Int32Array.from({ length: classCount * rowsAClass }, (_, row) => row % classCount);
  const bytes = workingBytes({ length: labels.length, shape, labels }, classCount);
  return defaultWorkers({ gpu, bytes }, { cores: 8, memory, opened: 0.2 * GB });
}

test('memory limits the workers by the size of the largest job', () => {
  expect(workersFor([32, 32, 3], 10, 500, 1.5 * GB)).toBe(2);
  expect(workersFor([32, 32, 3], 10, 16_000, 1.5 * GB)).toBe(1);
  expect(workersFor([224, 224, 3], 2, 1000, 1.5 * GB)).toBe(1);
  expect(workersFor([224, 224, 3], 1000, 1000, 8 * GB)).toBe(4);
});

test('there is one at least, one for each core at most, and one on a GPU', () => {
  expect(workersFor([32, 32, 3], 10, 500, 0.1 * GB)).toBe(1);
  expect(workersFor([32, 32, 3], 10, 500, 64 * GB)).toBe(8);
  expect(workersFor([32, 32, 3], 10, 500, 64 * GB, true)).toBe(1);
});
