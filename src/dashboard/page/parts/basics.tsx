import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';

type Children = { readonly children?: ComponentChildren };

/** The page's heading. It takes the focus when its view opens, so that the keyboard goes on from there. */
export function Title({ text }: { readonly text: string }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${text} · Brasa`;
    heading.current?.focus();
  }, [text]);
  return (
    <h1 ref={heading} tabIndex={-1}>
      {text}
    </h1>
  );
}

export function Card(props: Children & { readonly title: string; readonly aside?: ComponentChildren }): VNode {
  return (
    <section class="card" aria-label={props.title}>
      <header>
        <h2>{props.title}</h2>
        <div class="aside">{props.aside}</div>
      </header>
      {props.children}
    </section>
  );
}

interface TileProps extends Children {
  readonly label: string;
  readonly value: string;
  readonly note?: string;
  readonly warns?: boolean;
}

export function Tile({ label, value, note, warns, children }: TileProps): VNode {
  return (
    <div class="tile">
      <dt>{label}</dt>
      <dd>
        <b class={warns ? 'warn' : undefined}>{value}</b> <span>{note}</span>
        {children}
      </dd>
    </div>
  );
}

export function Status({ of }: { readonly of: string }): VNode {
  return <span class={`status ${of}`}>{of}</span>;
}

export function Button(props: Children & { onClick(): void }): VNode {
  return <button type="button" class="button" {...props} />;
}

/** A bar for the eye alone: its figures stand beside it as text. */
export function Meter(props: { readonly done: number; readonly running?: number; readonly of: number }): VNode {
  const width = (part = 0): string => `${Math.min(100, (100 * part) / (props.of || 1))}%`;
  return (
    <span class="meter" aria-hidden="true">
      <i style={{ width: width(props.done) }} />
      <i class="busy" style={{ width: width(props.running) }} />
    </span>
  );
}

export function Empty({ children }: Children): VNode {
  return <p class="empty">{children}</p>;
}

export function Search(props: { label: string; value: string; onInput(value: string): void }): VNode {
  const { label, value, onInput } = props;
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={value}
      onInput={(event) => onInput(event.currentTarget.value)}
    />
  );
}
