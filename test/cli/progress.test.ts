import { afterEach, expect, test, vi } from 'vitest';
import { startProgressBar } from '../../src/cli/progress.js';

afterEach(() => vi.useRealTimers());

function screen(isTTY) {
  const written = [];
  const stream = () => ({ isTTY, columns: 80, write: (text) => written.push(text) });
  return { written, stdout: stream(), stderr: stream(), env: {} };
}

test('there is no bar unless standard error is a terminal', () => {
  expect(startProgressBar(screen(false))).toBeUndefined();
});

test('the bar shows the unfinished stages, and is erased before rows are printed', () => {
  vi.useFakeTimers();
  const terminal = screen(true);
  const bar = startProgressBar(terminal);
  bar.update([
    { id: 0, operators: ['Scan'], tasks: 2, running: 0, done: 2 },
    { id: 1, operators: ['Sort'], tasks: 4, running: 2, done: 1 },
  ]);
  vi.advanceTimersToNextTimer();
  terminal.stdout.write('row\n');
  bar.stop();
  expect(terminal.written).toEqual([
    '\r\x1b[K[######..................] 1/4 tasks, 2 running  stage 1: Sort',
    '\r\x1b[K',
    'row\n',
  ]);
});
