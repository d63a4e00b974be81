import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { hasPublicData, publicData } from '../test/support/public-data.ts';
import { cheerioJob, parse5Job, type Round, startLxml, startRounds } from './peers.ts';
import { cpuSeconds } from './product.ts';

// Other load only ever adds time, by up to a half and for seconds on end. So the best of many rounds counts.
const PROCESSES = 7;
const LATER_ROUNDS = 4;
/** The JavaScript peers take seconds a round. */
const PEER_ROUNDS = 2;

const { values: options, positionals } = parseArgs({
  options: { 'js-peers': { type: 'boolean' } },
  allowPositionals: true,
});
const folder = positionals[0] ?? (hasPublicData ? publicData('pages') : undefined);
if (!folder) {
  console.error('The public pages are absent. Give a folder of UTF-8 *.html.gz files: npm run bench -- FOLDER');
  process.exit(2);
}
const files = readdirSync(folder)
  .filter((name) => name.endsWith('.html.gz'))
  .map((name) => join(folder, name));
const pages = files.map((file) => gunzipSync(readFileSync(file)));
const megabytes = pages.reduce((sum, page) => sum + page.length, 0) / 1e6;

const lxml = await startLxml(files);
if (!lxml) console.error('lxml is left out, as no python3 here can import it.');

const first: Round[] = [];
const later: Round[] = [];
const theirs: Round[] = [];
for (let i = 0; i < PROCESSES; i++) {
  const xmlcrawl = await startRounds(process.execPath, [join(import.meta.dirname, 'convert-rounds.ts'), ...files]);
  // The first round is not interrupted, so the compiler gets no time that a command would not give it.
  first.push(await xmlcrawl.round());
  for (let round = 0; round < LATER_ROUNDS; round++) later.push(await xmlcrawl.round());
  xmlcrawl.stop();
  if (lxml) theirs.push(await lxml.round());
}
lxml?.stop();

const best = (rounds: Round[], clock: keyof Round = 'cpu'): number => Math.min(...rounds.map((round) => round[clock]));

function report(name: string, seconds: number, clock: keyof Round = 'cpu'): void {
  const speed = (megabytes / seconds).toFixed(1);
  const ratio = lxml ? `${(best(theirs, clock) / seconds).toFixed(2)}x lxml` : '';
  console.log(`${name.padEnd(34)}${seconds.toFixed(3).padStart(7)} s${speed.padStart(8)} MB/s  ${ratio}`);
}

console.log(`${pages.length} pages, ${megabytes.toFixed(1)} MB, Node ${process.versions.node}, CPU of all threads`);
report('xmlcrawl, warm', best(later));
report('xmlcrawl, first round', best(first));
report('xmlcrawl, first round, wall clock', best(first, 'wall'), 'wall');
if (lxml) report('lxml', best(theirs));

if (options['js-peers']) {
  for (const [name, job] of Object.entries({ 'parse5, no queries': parse5Job, cheerio: cheerioJob })) {
    const round = (): number =>
      cpuSeconds(() => {
        for (const page of pages) job(page);
      });
    report(name, Math.min(...Array.from({ length: PEER_ROUNDS }, round)));
  }
}
