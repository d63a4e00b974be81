// How long the render function's own Chromium takes for a page, one page at a time. bench/cost.ts prices these times.
// Usage, on Linux x86_64 and with about as much CPU as the function has: taskset -c 0 node bench/render-times.ts
import { ok } from 'node:assert';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import chromium from '@sparticuz/chromium';
import { LAMBDA_FLAGS } from '../shared/aws/chromium.ts';
import { openRenderer } from '../shared/render/browser.ts';
import type { RenderJob } from '../shared/render/renderer.ts';
import { median, scratch } from './harness.ts';

const RUNS = 5;
const library = (path: string): string => readFileSync(join(import.meta.dirname, '../node_modules', path), 'utf8');
const operation = { get: { responses: { 200: { description: 'OK' } } } };
const paths = Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`/teas/${index}`, operation]));
const FILES: Record<string, string> = {
  '/list.js': `fetch('/rows.json').then((answer) => answer.json()).then((rows) => {
    document.body.innerHTML = rows.map((row) => '<li>' + row).join('');
  });`,
  '/rows.json': JSON.stringify(Object.keys(paths)),
  '/swagger.js': library('swagger-ui-dist/swagger-ui-bundle.js'),
  '/openapi.json': JSON.stringify({ openapi: '3.0.0', info: { title: 'Teas', version: '1' }, paths }),
  '/docsify.js': library('docsify/lib/docsify.min.js'),
  '/README.md': `# Teas\n\n${'## Brewing\n\nUse soft water.\n\n'.repeat(20)}`,
};
const LIST = '<script src=/list.js defer></script>';
const PAGES: Record<string, { html: string; waitFor?: string; shows: string }> = {
  'a light page': { html: LIST, waitFor: 'li', shows: '/teas/19' },
  docsify: {
    html: '<div id=app></div><script>$docsify = { nativeEmoji: true }</script><script src=/docsify.js></script>',
    waitFor: 'article h1',
    shows: 'soft water',
  },
  'Swagger UI': {
    html: `<div id=ui></div><script src=/swagger.js></script>
      <script>SwaggerUIBundle({ url: '/openapi.json', dom_id: '#ui', validatorUrl: null })</script>`,
    waitFor: '.opblock',
    shows: '/teas/19',
  },
  'a light page with a timer, without waitFor': {
    html: `${LIST}<script>setInterval(() => {}, 1000)</script>`,
    shows: '/teas/19',
  },
};

/** It answers at once, so a site's own delays come on top. */
const send: RenderJob['send'] = async ({ url }) => ({
  status: 200,
  headers: new Map([['cache-control', ['max-age=600']]]),
  bytes: Buffer.from(FILES[new URL(url).pathname] ?? ''),
});

// The browser is unpacked there.
process.env.TMPDIR = scratch;
const renderer = openRenderer({ executablePath: await chromium.executablePath(), args: LAMBDA_FLAGS, browsers: 1 });
for (const [name, { html, waitFor, shows }] of Object.entries(PAGES)) {
  const page = { url: 'http://shop.test/', bytes: Buffer.from(`<!DOCTYPE html><meta charset=utf-8>${html}`) };
  const times: number[] = [];
  for (let run = 0; run < RUNS; run++) {
    const start = performance.now();
    const rendered = await renderer.render({ page, rule: { waitFor, actions: [] }, send, takeSlot: async () => {} });
    times.push(performance.now() - start);
    ok(rendered.html.includes(shows), `${name} was not shown`);
  }
  console.log(`${name}: ${Math.round(median(times))} ms, and ${Math.round(times[0])} ms the first time`);
}
await renderer.close();
