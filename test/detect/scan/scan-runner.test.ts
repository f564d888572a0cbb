import { expect, test } from 'vitest';
import { combined } from '../../../src/detect/jobs/scan-runner.js';
import { emptyOutcome } from '../../../src/detect/scan/search.js';

test('a note that repeats an earlier one of its kind is dropped', () => {
  const note = (kind, rows) => ({ kind, rows, classes: [0], message: '' });
  const burst = note('copies', [1, 2, 3, 4]);
  const news = [note('copies', [4, 5, 6]), note('harmless-mark', [1, 2, 3])];
  const { notes } = combined(
    { ...emptyOutcome(), notes: [burst] },
    { ...emptyOutcome(), notes: [note('copies', [0, 1, 2]), ...news] },
  );
  expect(notes).toEqual([burst, ...news]);
});
