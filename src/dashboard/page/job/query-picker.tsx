import type { VNode } from 'preact';
import type { QueryProfile } from '../../../monitor/profile.js';

interface Props {
  readonly queries: readonly QueryProfile[];
  readonly picked: number | undefined;
  /** What picking no query is called. */
  readonly none: string;
  onPick(query: number | undefined): void;
}

export function QueryPicker({ queries, picked, none, onPick }: Props): VNode | null {
  if (queries.length < 2) return null;
  const isGone = picked !== undefined && !queries.some(({ id }) => id === picked);
  return (
    <select
      aria-label="Query"
      value={picked ?? ''}
      onChange={({ currentTarget: { value } }) => onPick(value === '' ? undefined : Number(value))}
    >
      <option value="">{none}</option>
      {isGone && <option value={picked}>Query {picked}, no longer kept</option>}
      {queries.map(({ id, isBatch }) => (
        <option key={id} value={id}>
          Query {id}
          {isBatch && ', a batch'}
        </option>
      ))}
    </select>
  );
}
