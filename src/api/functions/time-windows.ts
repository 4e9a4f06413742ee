import { type Duration, parseDuration } from '../../base/duration.js';
import { BrasaError } from '../../base/errors.js';
import { type Column, type ColumnLike, callColumn } from '../column.js';

const MAX_WINDOWS_PER_ROW = 100_000;

/**
 * The windows of time that hold a row, as a struct column named `window`. A window includes its start and not its end.
 * Windows begin every `slide`, by default one after another, counted from the epoch plus `startTime`.
 *
 * @example df.groupBy(window('time', '10 minutes', '5 minutes'), 'word').count()
 */
export function window(
  time: ColumnLike,
  duration: Duration,
  slide: Duration = duration,
  startTime: Duration = 0,
): Column<{ start: Date; end: Date }, 'window'> {
  const lengthMs = parseDuration(duration, 1, "The window's duration");
  const slideMs = parseDuration(slide, 1, "The window's slide");
  const offsetMs = parseDuration(startTime, 0, "The window's start time");
  if (slideMs > lengthMs || offsetMs >= slideMs)
    throw new BrasaError('usage', "A window's slide must be at most its duration, and more than its start time.");
  if (lengthMs / slideMs > MAX_WINDOWS_PER_ROW)
    throw new BrasaError('usage', `Each row would be in over ${MAX_WINDOWS_PER_ROW} windows. Use a longer slide.`);
  return callColumn('window', [time], { lengthMs, slideMs, offsetMs }).as('window');
}
