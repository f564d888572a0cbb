import { expect, test } from 'vitest';
import { timeLeft } from '../../src/cli/time-left.js';

test('the time left follows the mean pace, once there is one', () => {
  const left = timeLeft();
  expect([left(1, 10, 500), left(1.1, 10, 1500)]).toEqual(['', '']);
  expect(left(1.5, 10, 10_500)).toBe(', about 3 min left');
  expect(left(7, 10, 60_500)).toBe(', about 30 s left');
  expect(left(7, 10_000, 60_500)).toBe(', about 28 h left');
  expect(left(10, 10, 90_000)).toBe('');
});

test('a stage that starts again is timed anew', () => {
  const left = timeLeft();
  left(5, 10, 0);
  expect([left(1, 10, 60_000), left(2, 10, 64_000)]).toEqual(['', ', about 32 s left']);
});
