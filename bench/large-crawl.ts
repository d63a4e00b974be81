// The pace and memory of a crawl of 100,000 generated pages, against one of 10,000.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, probed, scratch, serve } from './harness.ts';

const SIZES = [10_000, 100_000];
const MENU = Array.from({ length: 20 }, (_, n) => n + 1);
const TEXT = '<p>Green tea, rice and <b>salt</b>, packed by hand.</p>'.repeat(80);

/** Page n links to a menu, to ten children, and to five pages anywhere in the site. */
const origin = await serve(({ url }, response) => {
  const [, size, n] = url.split('/').map(Number);
  if (!(n > 0)) return response.writeHead(404).end();
  const children = Array.from({ length: 10 }, (_, i) => n * 10 + i - 8).filter((child) => child <= size);
  const scattered = [7919, 104_729, 1_299_709, 15_485_863, 179_424_673].map((prime) => ((n * prime) % size) + 1);
  const links = [...MENU, ...children, ...scattered].map((link) => `<a href="/${size}/${link}">${link}</a>`);
  response.writeHead(200, { 'content-type': 'text/html' }).end(`<title>Page ${n}</title>${links.join('')}${TEXT}`);
});

const paces = [];
for (const size of SIZES) {
  const pages = { page: { fields: { title: 'title' }, follow: ['a'] } };
  writeFileSync(
    join(scratch, 'site.json'),
    JSON.stringify({ start: `${origin}/${size}/1`, rate: 0, limits: { pages: size }, pages }),
  );
  const { seconds, heap, own } = await probed([
    CLI,
    'crawl',
    'site.json',
    '--data-dir',
    `data${size}`,
    '-o',
    'records.jsonl',
  ]);
  const records = readFileSync(join(scratch, 'records.jsonl'), 'utf8').split('\n').length - 1;
  paces.push(records / seconds);
  console.log(
    `${records} pages  ${seconds.toFixed(1)} s  ${Math.round(records / seconds)} a second  heap ${Math.round(heap)} MB  own memory ${Math.round(own)} MB`,
  );
}
console.log(`The larger goes at ${(paces[1] / paces[0]).toFixed(2)} times the pace of the smaller.`);
