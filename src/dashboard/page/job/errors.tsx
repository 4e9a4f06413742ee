import type { VNode } from 'preact';
import { plural } from '../format.js';
import { Card, Status } from '../parts/basics.js';
import type { Attempt, Stage } from './stage-model.js';

const SHOWN = 10;

/** The attempts that failed or were lost, with equal errors told once. */
export function Errors({ stages }: { readonly stages: readonly Stage[] }): VNode | null {
  const groups = new Map<string, { first: Attempt; count: number }>();
  for (const attempt of stages.flatMap(({ attempts }) => attempts)) {
    if (attempt.status !== 'failed' && attempt.status !== 'lost') continue;
    const error = attempt.error ?? 'No reason was given.';
    const { first = attempt, count = 0 } = groups.get(error) ?? {};
    groups.set(error, { first, count: count + 1 });
  }
  if (groups.size === 0) return null;
  return (
    <Card title="Errors" aside={groups.size > SHOWN && `The latest ${SHOWN} of ${groups.size}`}>
      <ul class="errors">
        {[...groups].slice(-SHOWN).map(([error, { first, count }]) => (
          <li key={error}>
            <Status of={first.status} /> Stage {first.stage}, task {first.partition}, on <code>{first.worker}</code>
            {count > 1 && `, and ${plural(count - 1, 'more attempt')}`}
            <pre>{error}</pre>
          </li>
        ))}
      </ul>
    </Card>
  );
}
