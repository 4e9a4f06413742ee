import type { StageProgress } from '../driver/job/execution-graph.js';

const REDRAW_MS = 100;
const BAR_WIDTH = 24;
const ERASE_LINE = '\r\x1b[K';

export interface ProgressBar {
  update(stages: readonly StageProgress[]): void;
  stop(): void;
}

/** One line on standard error, erased before anything else is printed. Gives nothing unless that is a terminal. */
export function startProgressBar({ stdout, stderr, env }: NodeJS.Process): ProgressBar | undefined {
  if (!stderr.isTTY || env.TERM === 'dumb') return undefined;
  const draw = stderr.write.bind(stderr);
  let active: readonly StageProgress[] = [];
  let shown = false;
  let midLine = false;

  const erase = (): void => {
    if (shown) draw(ERASE_LINE);
    shown = false;
  };
  for (const stream of [stdout, stderr].filter((candidate) => candidate.isTTY)) {
    const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      erase();
      if (chunk.length > 0) midLine = chunk.at(-1) !== '\n' && chunk.at(-1) !== 0x0a;
      return write(chunk, ...rest);
    };
  }
  const timer = setInterval(() => {
    if (active.length === 0 || midLine) return erase();
    draw(ERASE_LINE + progressLine(active).slice(0, (stderr.columns || 80) - 1));
    shown = true;
  }, REDRAW_MS).unref();

  return {
    update(stages): void {
      active = stages.filter((stage) => stage.done < stage.tasks);
    },
    stop(): void {
      clearInterval(timer);
      erase();
    },
  };
}

function progressLine(stages: readonly StageProgress[]): string {
  const total = (key: 'tasks' | 'running' | 'done'): number => stages.reduce((sum, stage) => sum + stage[key], 0);
  const filled = Math.floor((BAR_WIDTH * total('done')) / total('tasks'));
  const names = stages.map((stage) => `stage ${stage.id}: ${stage.operators.join(', ')}`).join('; ');
  return `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '.')}] ${total('done')}/${total('tasks')} tasks, ${total('running')} running  ${names}`;
}
