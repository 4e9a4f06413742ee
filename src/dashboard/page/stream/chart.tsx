import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { StreamProgress } from '../../../monitor/profile.js';
import { most, roundStep } from '../figures.js';
import { formatClock } from '../format.js';
import { Card } from '../parts/basics.js';
import { useWidth } from '../parts/use-width.js';

const HEIGHT = 150;
const PLOT = { left: 48, right: 8, top: 8, bottom: 22 };

interface Props {
  readonly title: string;
  readonly unit?: string;
  /** The name of a CSS variable. */
  readonly hue: string;
  readonly batches: readonly StreamProgress[];
  value(batch: StreamProgress): number;
  format(value: number): string;
}

/** One figure of each batch, over time. The heading has the latest, or that of the batch under the pointer. */
export function Chart({ title, unit = '', hue, batches, value, format }: Props): VNode {
  const box = useRef<HTMLDivElement>(null);
  const right = Math.max(PLOT.left + 1, useWidth(box) - PLOT.right);
  const [pointerX, setPointerX] = useState<number>();
  const times = batches.map(({ timestamp }) => Date.parse(timestamp));
  const [first = 0, last = 0] = [times[0], times.at(-1)];
  const top = 2 * roundStep(most(batches, value) / 2);
  const floor = HEIGHT - PLOT.bottom;
  const yOf = (figure: number): number => floor - (figure / top) * (floor - PLOT.top);
  const points = batches.map((batch, index) => {
    const share = last > first ? ((times[index] ?? 0) - first) / (last - first) : 1;
    return { batch, x: PLOT.left + share * (right - PLOT.left), y: yOf(value(batch)) };
  });
  const distance = ({ x }: { x: number }): number => Math.abs(x - (pointerX ?? right));
  const [marked] = points.toSorted((a, b) => distance(a) - distance(b));
  const line = points.map(({ x, y }) => `${x},${y}`).join(' ');
  const aside = marked && (
    <span>
      {pointerX !== undefined && `batch ${marked.batch.batchId}: `}
      <b>{format(value(marked.batch))}</b> {unit}
    </span>
  );
  return (
    <Card title={title} aside={aside}>
      <div class="chart" ref={box} style={{ '--hue': `var(${hue})` }}>
        <svg
          height={HEIGHT}
          role="img"
          aria-label={`${title}: at most ${format(most(batches, value))} ${unit}`}
          onPointerMove={({ clientX, currentTarget }) => setPointerX(clientX - currentTarget.getBoundingClientRect().x)}
          onPointerLeave={() => setPointerX(undefined)}
        >
          {[0, top / 2, top].map((figure) => (
            <g key={figure}>
              <line x1={PLOT.left} x2={right} y1={yOf(figure)} y2={yOf(figure)} />
              <text x={PLOT.left - 6} y={yOf(figure) + 4} text-anchor="end">
                {format(figure)}
              </text>
            </g>
          ))}
          {marked && (
            <>
              <polygon points={`${points[0]?.x},${floor} ${line} ${right},${floor}`} />
              <polyline points={line} />
              <circle cx={marked.x} cy={marked.y} r={3.5} />
              <text x={PLOT.left} y={HEIGHT - 4}>
                {formatClock(first)}
              </text>
              <text x={right} y={HEIGHT - 4} text-anchor="end">
                {formatClock(last)}
              </text>
            </>
          )}
        </svg>
      </div>
    </Card>
  );
}
