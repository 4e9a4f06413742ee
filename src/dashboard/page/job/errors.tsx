import type { VNode } from 'preact';
import { groupsOf } from '../../../base/groups.js';
import { plural } from '../format.js';
import { Card, Status } from '../parts/basics.js';
import { type Attempt, type Stage, wentWrong } from './stage-model.js';

const SHOWN = 10;

const errorOf = ({ error }: Attempt): string => error ?? 'No reason was given.';

/** The attempts that failed or were lost, with equal errors told once. */
export function Errors({ stages }: { readonly stages: readonly Stage[] }): VNode | null {
  const groups = groupsOf(stages.flatMap(({ attempts }) => attempts).filter(wentWrong), errorOf);
  if (groups.length === 0) return null;
  return (
    <Card title="Errors" aside={groups.length > SHOWN && `The latest ${SHOWN} of ${groups.length}`}>
      <ul class="errors">
        {groups.slice(-SHOWN).map(([first, ...more]) => (
          <li key={errorOf(first)}>
            <Status of={first.status} /> Stage {first.stage}, task {first.partition}, on <code>{first.worker}</code>
            {more.length > 0 && `, and ${plural(more.length, 'more attempt')}`}
            <pre>{errorOf(first)}</pre>
          </li>
        ))}
      </ul>
    </Card>
  );
}
