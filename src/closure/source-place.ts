import { readFileSync } from 'node:fs';
import { SourceMap, type SourceMapPayload, type SourceMapping } from 'node:module';
import { isAbsolute } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Script } from './inspector.js';
import type { FunctionPart, PackedClosure } from './packed-closure.js';

const LINE_END = /\r\n|[\n\r\u2028\u2029]/g;

export function fileOf(url: string): string {
  return url.startsWith('file:') ? fileURLToPath(url) : url || 'evaluated code';
}

/** Where a function's source starts. V8 knows only where its parameters do. */
export function placeOf(source: string, script: Script, line: number, column: number): FunctionPart['at'] {
  const starts = [0, ...Array.from(script.source.matchAll(LINE_END), (end) => end.index + end[0].length)];
  const start = script.source.lastIndexOf(source, (starts[line] ?? 0) + column);
  const file = fileOf(script.url);
  if (start < 0) return { file, line, column };
  const first = starts.findLastIndex((offset) => offset <= start);
  return { file, line: first, column: start - (starts[first] ?? 0) };
}

/** Without the sources' text. A map that cannot be read only costs the original line numbers. */
export function sourceMapOf({ url, sourceMapUrl }: Script): SourceMapPayload | undefined {
  if (!sourceMapUrl) return undefined;
  try {
    const base = isAbsolute(url) ? pathToFileURL(url) : url;
    const inline = /^data:[^,]*;base64,(.*)/s.exec(sourceMapUrl)?.[1];
    const bytes = inline ? Buffer.from(inline, 'base64') : readFileSync(new URL(sourceMapUrl, base));
    const map: SourceMapPayload = JSON.parse(bytes.toString());
    const sources = map.sources.map((name) => (isAbsolute(name) ? name : fileOf(new URL(name, base).href)));
    return { ...map, sources, sourcesContent: [] };
  } catch {
    return undefined;
  }
}

/** The lines of a stack down to the last in the user's code, pointing to the files that the user wrote. */
export function userFrames(stack: string, { parts, sourceMaps }: PackedClosure): string[] {
  const files = new Set(parts.flatMap((part) => (part.kind === 'function' ? part.at.file : [])));
  const frames = stack
    .split('\n')
    .filter((text) => /^\s+at /.test(text))
    .map((text) => {
      const file = [...files].find((name) => text.includes(`${name}:`));
      const map = file && sourceMaps.get(file);
      const [, line, column] = /:(\d+):(\d+)\)?$/.exec(text) ?? [];
      const entry: Partial<SourceMapping> = map
        ? new SourceMap(map).findEntry(Number(line) - 1, Number(column) - 1)
        : {};
      const { originalSource, originalLine = 0, originalColumn = 0 } = entry;
      if (!originalSource) return { text, own: file !== undefined };
      const place = `${originalSource}:${originalLine + 1}:${originalColumn + 1}`;
      return { text: text.replace(`${file}:${line}:${column}`, () => place), own: true };
    });
  return frames.slice(0, frames.findLastIndex(({ own }) => own) + 1).map(({ text }) => text);
}
