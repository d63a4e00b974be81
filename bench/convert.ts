import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { hasPublicData, publicData } from '../test/support/public-data.ts';
import { median } from './harness.ts';
import { cheerioJob, parse5Job, startLxml } from './peers.ts';
import { convertAndQuery, cpuSeconds } from './product.ts';

const ROUNDS = 7;
/** The JavaScript peers take seconds a round. */
const PEER_ROUNDS = 2;

const folder = process.argv[2] ?? (hasPublicData ? publicData('pages') : undefined);
if (!folder) {
  console.error('The public pages are absent. Give a folder of UTF-8 *.html.gz files: npm run bench -- FOLDER');
  process.exit(2);
}
const files = readdirSync(folder)
  .filter((name) => name.endsWith('.html.gz'))
  .map((name) => join(folder, name));
const pages = files.map((file) => gunzipSync(readFileSync(file)));
const megabytes = pages.reduce((sum, page) => sum + page.length, 0) / 1e6;
const round = (job: (bytes: Buffer) => unknown) =>
  cpuSeconds(() => {
    for (const page of pages) job(page);
  });

const lxml = startLxml(files);
if (!lxml) console.error('lxml is left out, as no python3 here can import it.');
const ours: number[] = [];
const theirs: number[] = [];
// Taking turns spreads any change in the machine's load over both.
for (let i = 0; i < ROUNDS; i++) {
  ours.push(round(convertAndQuery));
  if (lxml) theirs.push(await lxml.round());
}
lxml?.stop();

function report(name: string, seconds: number): void {
  const ratio = lxml ? `${(median(theirs) / seconds).toFixed(2)}x lxml` : '';
  const speed = (megabytes / seconds).toFixed(1);
  console.log(`${name.padEnd(24)}${seconds.toFixed(3).padStart(7)} s${speed.padStart(8)} MB/s  ${ratio}`);
}
const bestRound = (job: (bytes: Buffer) => unknown) =>
  Math.min(...Array.from({ length: PEER_ROUNDS }, () => round(job)));

console.log(`${pages.length} pages, ${megabytes.toFixed(1)} MB, CPU time, Node ${process.versions.node}`);
report('xmlcrawl', median(ours));
report('xmlcrawl, first round', ours[0]);
if (lxml) report('lxml', median(theirs));
report('parse5, no queries', bestRound(parse5Job));
report('cheerio', bestRound(cheerioJob));
