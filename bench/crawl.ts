// Crawls Debian's sqlite3-doc and apache2-doc on loopback with xmlcrawl, Scrapy and Crawlee.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { CLI, median, scratch, serve, timed } from './harness.ts';

const ROUNDS = 3;
const SITES = { sqlite: '/usr/share/doc/sqlite3', apache: '/usr/share/doc/apache2-doc/manual' };
const TYPES = {
  '.html': 'text/html',
  '.png': 'image/png',
  '.gif': 'image/gif',
  '.jpg': 'image/jpeg',
  '.pdf': 'application/pdf',
};

if (!Object.values(SITES).every((folder) => existsSync(join(folder, 'index.html')))) {
  console.error('Install the sites and the peer first: apt-get install sqlite3-doc apache2-doc python3-scrapy');
  process.exit(2);
}
const crawlee = join(import.meta.dirname, 'crawlee');
if (!existsSync(join(crawlee, 'node_modules')))
  execFileSync('npm', ['install', '--no-package-lock', '--prefix', crawlee], { stdio: 'ignore' });

const files = new Map<string, Buffer>();
for (const [name, folder] of Object.entries(SITES)) {
  for (const path of readdirSync(folder, { recursive: true, encoding: 'utf8' }))
    if (statSync(join(folder, path), { throwIfNoEntry: false })?.isFile())
      files.set(`/${name}/${path}`, readFileSync(join(folder, path)));
}
const origin = await serve(({ url }, response) => {
  const path = url.split('?')[0].replace(/\/$/, '/index.html');
  response
    .writeHead(files.has(path) ? 200 : 404, { 'content-type': TYPES[extname(path)] ?? 'application/zip' })
    .end(files.get(path));
});
const start = [`${origin}/sqlite/index.html`, `${origin}/apache/en/index.html`];
const pages = { page: { fields: { title: 'title', links: 'count(//a[@href])' }, follow: ['a[href]'] } };
writeFileSync(join(scratch, 'docs.json'), JSON.stringify({ start, rate: 0, pages }));

const RUNS: Record<string, (round: number) => Promise<number>> = {
  xmlcrawl: (round) =>
    timed(process.execPath, [
      CLI,
      'crawl',
      'docs.json',
      '--concurrency',
      '16',
      '--data-dir',
      `data${round}`,
      '-o',
      'xmlcrawl.jsonl',
    ]),
  scrapy: () => timed('/usr/bin/python3', [join(import.meta.dirname, 'scrapy_crawl.py'), 'scrapy.jsonl', ...start]),
  crawlee: () => timed(process.execPath, [join(crawlee, 'crawl.js'), 'crawlee.jsonl', ...start]),
};
const seconds: Record<string, number[]> = { xmlcrawl: [], scrapy: [], crawlee: [] };
// Taking turns spreads any change in the machine's load over all three.
for (let round = 0; round < ROUNDS; round++)
  for (const [name, run] of Object.entries(RUNS)) seconds[name].push(await run(round));

/** Each page's title, with its white space collapsed as xmlcrawl does, and its number of links. */
function recordsOf(name: string): Map<string, string> {
  const lines = readFileSync(join(scratch, `${name}.jsonl`), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  return new Map(
    lines.map(({ _url, title, links }) => [
      _url.slice(origin.length),
      `${links} links, ${title?.replace(/\s+/g, ' ').trim() ?? ''}`,
    ]),
  );
}
console.log(`Whole processes, wall clock, median of ${ROUNDS}, Node ${process.versions.node}`);
for (const [name, times] of Object.entries(seconds)) {
  const ratio = (median(times) / median(seconds.xmlcrawl)).toFixed(1);
  console.log(
    `${name.padEnd(9)} ${recordsOf(name).size} pages  ${median(times).toFixed(2)} s  ${ratio}x  (${times.map((time) => time.toFixed(2)).join(', ')})`,
  );
}
const [ours, theirs] = [recordsOf('xmlcrawl'), recordsOf('scrapy')];
const differing = [...new Set([...ours.keys(), ...theirs.keys()])].filter(
  (path) => ours.get(path) !== theirs.get(path),
);
console.log(`Pages on which xmlcrawl and Scrapy differ: ${differing.length}`);
for (const path of differing) console.log(`${path}\n  xmlcrawl: ${ours.get(path)}\n  scrapy:   ${theirs.get(path)}`);
