import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { QueryProfile } from '../../../monitor/profile.js';
import { plural } from '../format.js';
import { Card, Empty } from '../parts/basics.js';
import { QueryPicker } from './query-picker.js';
import { hueOf, type Stage } from './stage-model.js';

export function Plans(props: { readonly queries: readonly QueryProfile[]; readonly stages: readonly Stage[] }): VNode {
  const { queries } = props;
  const [picked, setPicked] = useState<number>();
  const query = queries.find(({ id }) => id === picked) ?? queries.at(-1);
  if (!query) return <Empty>There are no plans to show.</Empty>;
  const stages = props.stages.filter(({ profile }) => profile?.query === query.id);
  const picker = <QueryPicker queries={queries} picked={picked} onPick={setPicked} none="The latest query" />;
  return (
    <>
      <Card title="Adaptive decisions" aside={picker}>
        {stages.some(({ profile }) => profile?.decisions.length) ? (
          <Decisions stages={stages} />
        ) : (
          <Empty>Query {query.id} has no join to choose for, and no buckets to merge.</Empty>
        )}
      </Card>
      <div class="pair">
        <Card title="Logical plan" aside="After the optimiser">
          {query.plans.map((plan, index) => (
            <PlanText key={index} text={plan} />
          ))}
        </Card>
        <Card title="Physical plan" aside="The stages as they ran">
          {stages.map(({ id, tasks, profile }) => (
            <div key={id}>
              <h3 class="swatch" style={{ '--hue': `var(${hueOf(id)})` }}>
                Stage {id} <span class="faint">{plural(tasks, 'task')}</span>
              </h3>
              <PlanText text={profile?.plan ?? ''} />
            </div>
          ))}
        </Card>
      </div>
    </>
  );
}

export function Decisions({ stages }: { readonly stages: readonly Stage[] }): VNode {
  return (
    <ul class="decisions">
      {stages.flatMap(({ id, profile }) =>
        profile?.decisions.map(({ choice, reason }, index) => (
          <li key={`${id}-${index}`}>
            <span class="swatch faint" style={{ '--hue': `var(${hueOf(id)})` }}>
              Stage {id}
            </span>
            <b>{choice}</b>
            <span>{reason}</span>
          </li>
        )),
      )}
    </ul>
  );
}

/** A plan whose long lines wrap under their own indentation, with each operator's name picked out. */
export function PlanText({ text }: { readonly text: string }): VNode {
  return (
    <div class="plan">
      {text.split('\n').map((line, index) => {
        const [, indent, name, rest] = /^(\W*)(\w*)(.*)$/s.exec(line) ?? [];
        return (
          <div key={index}>
            <span class="indent">{indent}</span>
            <span>
              <b>{name}</b>
              {rest}
            </span>
          </div>
        );
      })}
    </div>
  );
}
