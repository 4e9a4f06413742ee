import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { LogLine } from '../../../monitor/cluster-watch.js';
import { formatClock, formatCount, plural } from '../format.js';
import { Button, Card, Empty, Search } from '../parts/basics.js';

const SHOWN = 1000;

/** Follows the end of the log. While the reader has scrolled up, the lines stand still. */
export function Logs({ lines, total }: { readonly lines: readonly LogLine[]; readonly total: number }): VNode {
  const [search, setSearch] = useState('');
  const [held, setHeld] = useState<readonly LogLine[]>();
  const box = useRef<HTMLDivElement>(null);
  const wanted = search.toLowerCase();
  const shown = (held ?? lines)
    .filter((line) => `${originOf(line)} ${line.kind} ${line.text}`.toLowerCase().includes(wanted))
    .slice(-SHOWN);
  useLayoutEffect(() => {
    if (!held) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [lines, search, held]);
  const onScroll = ({ currentTarget: log }: { currentTarget: HTMLElement }): void =>
    setHeld(log.scrollHeight - log.scrollTop - log.clientHeight < 8 ? undefined : (held ?? lines));
  const aside = (
    <>
      {held && held !== lines && <Button onClick={() => setHeld(undefined)}>Show new lines</Button>}
      <span>
        {shown.length < total && `${formatCount(shown.length)} of `}
        {plural(total, 'line')}
      </span>
      <Search label="Filter lines" value={search} onInput={setSearch} />
    </>
  );
  return (
    <Card title="Logs" aside={aside}>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the arrow keys scroll only what has the focus */}
      <div class="log" role="log" aria-label="Lines" tabIndex={0} ref={box} onScroll={onScroll}>
        {shown.map((line) => (
          <div key={line.seq} class={line.kind}>
            <time>{formatClock(line.time)}</time>
            <span class="faint">{originOf(line)}</span>
            <span>{line.text}</span>
          </div>
        ))}
        {shown.length === 0 && <Empty>{total > 0 ? 'No line matches.' : 'Nothing has been logged.'}</Empty>}
      </div>
    </Card>
  );
}

function originOf({ source, stage, partition }: LogLine): string {
  return stage === undefined ? source : `${source} stage ${stage} task ${partition}`;
}
