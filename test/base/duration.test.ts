import { expect, test } from 'vitest';
import { parseDuration, parseTimeout } from '../../src/base/duration.js';

test.each([
  [250, 250],
  ['250ms', 250],
  [' 1.5 s ', 1500],
  ['10m', 600_000],
  ['10min', 600_000],
  ['500h', 1_800_000_000],
  ['1 hour 30 minutes', 5_400_000],
])('%j is %i ms, as a duration and as a time-out', (given, ms) => {
  expect([parseDuration(given, 1, 'It'), parseTimeout(given, 'It')]).toEqual([ms, ms]);
});

test.each([0, '0', '30', '', '5 parsecs', '501h', Number.NaN])('%j is refused as a time-out', (given) => {
  expect(() => parseTimeout(given, '--task-timeout')).toThrow(/^--task-timeout is .* from 1ms to 500h/);
});
