// Crawls one of Debian's manuals on loopback with xmlcrawl, spider, Scrapy and Crawlee.
// Usage: node bench/crawl.ts [SITE] [NODE]
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { CLI, installedPeer, median, scratch, serve, timed } from './harness.ts';

const ROUNDS = 5;
const SITES = {
  postgresql: { folder: '/usr/share/doc/postgresql-doc-15/html', debian: 'postgresql-doc-15' },
  sqlite: { folder: '/usr/share/doc/sqlite3', debian: 'sqlite3-doc' },
};
const TYPES = { '.html': 'text/html', '.png': 'image/png', '.gif': 'image/gif', '.jpg': 'image/jpeg' };

const [siteName = 'postgresql', node = process.execPath] = process.argv.slice(2);
const site = SITES[siteName];
if (!site || !existsSync(join(site.folder, 'index.html'))) {
  console.error(
    site
      ? `Install the site and a peer first: apt-get install ${site.debian} python3-scrapy`
      : `Choose one of these sites: ${Object.keys(SITES).join(', ')}`,
  );
  process.exit(2);
}

/** spider follows no links from a page that starts with an XML declaration. */
function withoutDeclaration(bytes: Buffer): Buffer {
  return bytes.subarray(/^<\?xml[^>]*>\s*/.exec(bytes.toString('latin1', 0, 100))?.[0].length ?? 0);
}

const files = new Map<string, Buffer>();
for (const path of readdirSync(site.folder, { recursive: true, encoding: 'utf8' })) {
  const file = join(site.folder, path);
  if (statSync(file, { throwIfNoEntry: false })?.isFile())
    files.set(`/${path}`, withoutDeclaration(readFileSync(file)));
}
const origin = await serve(({ url }, response) => {
  const path = url.split('?')[0].replace(/\/$/, '/index.html');
  const body = files.get(path);
  const type = body ? (TYPES[extname(path)] ?? 'application/zip') : 'text/html';
  response.writeHead(body ? 200 : 404, { 'content-type': type, 'content-length': body?.length ?? 0 }).end(body);
});
const start = `${origin}/index.html`;
const pages = { page: { fields: { title: 'title', links: 'count(//a[@href])' }, follow: ['a[href]'] } };
writeFileSync(join(scratch, 'docs.json'), JSON.stringify({ start, rate: 0, pages }));

/** spider drops pages when their callbacks fall behind, and such a run does not count. */
async function firstWholeRun(run: () => Promise<number>, triesLeft = 10): Promise<number> {
  try {
    return await run();
  } catch (error) {
    if (triesLeft === 0 || !error.message.includes('spider dropped')) throw error;
    return firstWholeRun(run, triesLeft - 1);
  }
}

const spider = join(installedPeer('spider'), 'crawl.js');
const crawlee = join(installedPeer('crawlee'), 'crawl.js');
const RUNS: Record<string, (output: string, round: number) => Promise<number>> = {
  xmlcrawl: (output, round) => timed(node, [CLI, 'crawl', 'docs.json', '--data-dir', `data${round}`, '-o', output]),
  spider: (output) => firstWholeRun(() => timed(node, [spider, 'titles', output, start])),
  'spider-addresses': (output) => timed(node, [spider, 'addresses', output, start]),
  scrapy: (output) => timed('/usr/bin/python3', [join(import.meta.dirname, 'scrapy_crawl.py'), output, start]),
  crawlee: (output) => timed(node, [crawlee, output, start]),
};
const seconds = Object.fromEntries(Object.keys(RUNS).map((name): [string, number[]] => [name, []]));
// Taking turns spreads any change in the machine's load over all of them.
for (let round = 0; round < ROUNDS; round++)
  for (const [name, run] of Object.entries(RUNS)) seconds[name].push(await run(`${name}.jsonl`, round));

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
const version = execFileSync(node, ['--version'], { encoding: 'utf8' }).trim();
console.log(`Whole processes, wall clock, median of ${ROUNDS}, Node ${version}`);
for (const [name, times] of Object.entries(seconds)) {
  const ratio = (median(times) / median(seconds.xmlcrawl)).toFixed(2);
  console.log(
    `${name.padEnd(17)} ${recordsOf(name).size} pages  ${median(times).toFixed(2)} s  ${ratio}x  (${times.map((time) => time.toFixed(2)).join(', ')})`,
  );
}
const [ours, theirs] = [recordsOf('xmlcrawl'), recordsOf('scrapy')];
const differing = [...new Set([...ours.keys(), ...theirs.keys()])].filter(
  (path) => ours.get(path) !== theirs.get(path),
);
console.log(`Pages on which xmlcrawl and Scrapy differ: ${differing.length}`);
for (const path of differing) console.log(`${path}\n  xmlcrawl: ${ours.get(path)}\n  scrapy:   ${theirs.get(path)}`);
