import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import type { JobRecord } from '../monitor/cluster-watch.js';

export interface Page {
  readonly html: string;
  /** Its content security policy, which allows its own script and style and nothing else. */
  readonly policy: string;
}

const ICON = encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><circle cx="8" cy="8" r="7" fill="#e8590c"/></svg>',
);

/** The whole page as one document. Given a record, it shows that job and asks no server. */
export async function buildPage(record?: JobRecord): Promise<Page> {
  const [script, style] = await Promise.all([asset('dashboard-page.js'), asset('dashboard-page.css')]);
  const policy = [
    "default-src 'none'",
    `script-src '${hash(script)}'`,
    `style-src '${hash(style)}'`,
    'img-src data:',
    `connect-src ${record ? "'none'" : "'self'"}`,
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
  ].join('; ');
  // Without a "<", no text of the user's can end the element.
  const data = JSON.stringify(record ?? null).replaceAll('<', '\\u003c');
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Brasa</title>
<link rel="icon" href="data:image/svg+xml,${ICON}">
<style>${style}</style>
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
<div id="app"></div>
<script type="application/json" id="record">${data}</script>
<script>${script}</script>
</body>
</html>
`;
  return { html, policy };
}

/** The build puts the page's files beside this module's. */
function asset(name: string): Promise<string> {
  return readFile(new URL(name, import.meta.url), 'utf8');
}

function hash(text: string): string {
  return `sha256-${createHash('sha256').update(text).digest('base64')}`;
}
