// `export` and `diff` on two stored crawls of a million records each.
import { createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { CLI, probed, scratch, serve, timed } from './harness.ts';

const PAGES = 1000;
const ITEMS_A_PAGE = 1000;
let isLater = false;

/** In the later crawl, one item in a hundred has a new price, and one has been replaced. */
const origin = await serve(({ url }, response) => {
  const first = (Number(url.slice(1)) - 1) * ITEMS_A_PAGE;
  if (!(first >= 0)) return response.writeHead(404).end();
  const items = Array.from({ length: ITEMS_A_PAGE }, (_, index) => {
    const sku = `${isLater && index % 100 === 1 ? 'new' : 'sku'}-${first + index}`;
    return `<li id=${sku}><b>Green tea, tin ${index}</b><i>${isLater && index % 100 === 0 ? 5 : 4}.50</i>`;
  });
  response.writeHead(200, { 'content-type': 'text/html' }).end(items.join(''));
});
const fields = { sku: '@id', title: 'b', price: { css: 'i', type: 'number' } };
const start = { url: `${origin}/{i}`, range: { to: PAGES, until: 'end' } };
writeFileSync(
  join(scratch, 'shop.json'),
  JSON.stringify({ start, rate: 0, key: 'sku', pages: { list: { items: 'li', fields } } }),
);
for (isLater of [false, true]) await timed(process.execPath, [CLI, 'crawl', 'shop.json']);

for (const [command, file] of [
  ['export', 'out.jsonl'],
  ['export', 'out.csv'],
  ['diff', 'changes.jsonl'],
]) {
  const { seconds, heap, own, resident } = await probed([CLI, command, '-o', file]);
  let lines = 0;
  for await (const _ of createInterface(createReadStream(join(scratch, file)))) lines++;
  const memory = Object.entries({ heap, own, resident }).map(([name, size]) => `${name} ${Math.round(size)} MB`);
  console.log(`${command} -o ${file}: ${lines} lines, ${seconds.toFixed(1)} s, ${memory.join(', ')}`);
}
