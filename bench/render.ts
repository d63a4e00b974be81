// Renders the same pages on loopback with `xmlcrawl crawl` and with Crawlee, each as a whole process, on the same
// Chromium and as many pages at once. Linux only, after `npm run build`.
// Usage: node bench/render.ts [PAGES] [xmlcrawl|crawlee]
import { deepStrictEqual } from 'node:assert';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { findBrowser } from '../shared/render/find-browser.ts';
import { confinement } from '../shared/render/launch.ts';
import { CLI, installedPeer, scratch, serve, timed } from './harness.ts';

const [count = '1000', only] = process.argv.slice(2);
const PAGES = Number(count);
/** As many as xmlcrawl would take by itself. */
const AT_ONCE = Math.min(4, availableParallelism() + 1);
const ROWS = 20;
const SAMPLES = 10;
const CLOCK_TICKS_A_SECOND = 100;
const SHELL = '<!DOCTYPE html><ul></ul><script src=/app.js></script>';
const SCRIPT = `fetch('/api' + location.pathname).then((answer) => answer.json()).then((rows) => {
  document.querySelector('ul').innerHTML = rows.map((row) => '<li>' + row + '</li>').join('');
});`;

const executablePath = findBrowser(process.env.CHROMIUM);
const paths = Array.from({ length: PAGES }, (_, index) => `/page/${index}`);
const rowsOf = (path: string): string[] => Array.from({ length: ROWS }, (_, row) => `${path} ${row}`);

interface Sample {
  at: number;
  megabytes: number;
  cpuSeconds: number;
}

/** One is taken each time that another tenth of the pages has asked for its data. */
let samples: Sample[] = [];
let served = 0;
const site = await serve(({ url = '' }, response) => {
  const send = (type: string, body: string, headers = {}) =>
    response.writeHead(200, { 'content-type': type, ...headers }).end(body);
  if (url === '/app.js') return send('text/javascript', SCRIPT, { 'cache-control': 'max-age=600' });
  if (url.startsWith('/page/')) return send('text/html', SHELL);
  if (!url.startsWith('/api/')) return response.writeHead(404).end();
  if (++served >= ((samples.length + 1) * PAGES) / SAMPLES) samples.push(sample());
  return send('application/json', JSON.stringify(rowsOf(url.slice('/api'.length))));
});

/** Nothing, for a process that has ended meanwhile. */
function orNothing<Value>(read: () => Value[]): Value[] {
  try {
    return read();
  } catch {
    return [];
  }
}

function processesUnder(id: number | string): string[] {
  const children = orNothing(() =>
    readdirSync(`/proc/${id}/task`).flatMap(
      (thread) => readFileSync(`/proc/${id}/task/${thread}/children`, 'utf8').match(/\d+/g) ?? [],
    ),
  );
  return children.flatMap((child) => [child, ...processesUnder(child)]);
}

/** Of the crawler with its browsers. Memory is the proportional set size, so that what they share counts once. */
function sample(): Sample {
  const ids = processesUnder(process.pid);
  const sum = (file: string, numbersIn: (text: string) => string[]): number =>
    ids
      .flatMap((id) => orNothing(() => numbersIn(readFileSync(`/proc/${id}/${file}`, 'utf8'))))
      .reduce((total, number) => total + Number(number), 0);
  const kilobytes = sum('smaps_rollup', (text) => /^Pss:\s*(\d+)/m.exec(text)?.slice(1) ?? []);
  const ticks = sum('stat', (text) => text.slice(text.lastIndexOf(')')).split(' ').slice(12, 16));
  return { at: performance.now(), megabytes: kilobytes / 1024, cpuSeconds: ticks / CLOCK_TICKS_A_SECOND };
}

/** Each gives the parameters of a process that writes a JSON line for each row to `output`. */
const CRAWLERS: Record<string, (output: string) => Promise<string[]>> = {
  async xmlcrawl(output) {
    const rules = join(scratch, 'rules.json');
    const pages = { page: { render: { waitFor: 'li' }, items: 'li', fields: { row: '.' } } };
    const start = paths.map((path) => site + path);
    writeFileSync(rules, JSON.stringify({ start, rate: 0, limits: { pages: PAGES }, pages }));
    return [CLI, 'crawl', rules, '-o', output, '--concurrency', String(AT_ONCE), '--browser', executablePath];
  },
  async crawlee(output) {
    // Its browser reaches the site directly, and all else ends at a proxy that refuses.
    const deadEnd = await serve((_, response) => response.destroy());
    const confined = confinement(Number(new URL(deadEnd).port)).filter((arg) => !arg.startsWith('--proxy-bypass-list'));
    const sandbox = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
    const args = [...confined, `--proxy-bypass-list=<-loopback>;${new URL(site).host}`, ...sandbox];
    const settings = { site, pages: PAGES, atOnce: AT_ONCE, executablePath, args, output };
    return [join(installedPeer('crawlee'), 'render.js'), JSON.stringify(settings)];
  },
};

function report(name: string, seconds: number): void {
  const [first, last] = [samples[0], samples[samples.length - 1]];
  const pagesBetween = PAGES - Math.ceil(PAGES / SAMPLES);
  const pace = pagesBetween / ((last.at - first.at) / 1000);
  const cpu = ((last.cpuSeconds - first.cpuSeconds) * 1000) / pagesBetween;
  console.log(`${name}: ${PAGES} pages in ${seconds.toFixed(1)} s, ${(PAGES / seconds).toFixed(2)} a second`);
  console.log(`  after the first tenth: ${pace.toFixed(2)} a second, ${Math.round(cpu)} ms of CPU a page`);
  console.log(`  MB after each tenth: ${samples.map(({ megabytes }) => Math.round(megabytes)).join(' ')}`);
}

const times: number[] = [];
for (const [name, prepare] of Object.entries(CRAWLERS).filter(([name]) => name === (only ?? name))) {
  const output = join(scratch, `${name}.jsonl`);
  const parameters = await prepare(output);
  [samples, served] = [[], 0];
  const seconds = await timed(process.execPath, parameters);
  const lines = readFileSync(output, 'utf8').trim().split('\n');
  deepStrictEqual(lines.map((line) => JSON.parse(line).row).sort(), paths.flatMap(rowsOf).sort());
  report(name, seconds);
  times.push(seconds);
}
if (!only)
  console.log(`Every row is right. ${AT_ONCE} at once, xmlcrawl is ${(times[1] / times[0]).toFixed(2)} times as fast.`);
