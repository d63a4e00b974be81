import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { hasPublicData, publicData } from '../test/support/public-data.ts';
import { median } from './harness.ts';
import { cheerioJob, parse5Job, type Round, startLxml, startRounds } from './peers.ts';
import { cpuSeconds } from './product.ts';

/** What the compiler makes of the code differs from process to process. */
const PROCESSES = 5;
/** The compiler is still at work in the second and third rounds. */
const WARM_UP_ROUNDS = 2;

/** A round of ours, and the one of lxml that ran next to it, under much the same load. */
interface Pair {
  ours: Round;
  theirs: Round | undefined;
}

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
await lxml?.round();

const first: Pair[] = [];
const warm: Pair[] = [];
for (let i = 0; i < PROCESSES; i++) {
  const xmlcrawl = await startRounds(process.execPath, [join(import.meta.dirname, 'convert-rounds.ts'), ...files]);
  // The first round starts at once and is not interrupted, so the compiler gets no time that a command would not give it.
  const firstRound = await xmlcrawl.round();
  first.push({ ours: firstRound, theirs: await lxml?.round() });
  for (let round = 0; round < WARM_UP_ROUNDS; round++) await xmlcrawl.round();
  const [before, theirs, after] = [await xmlcrawl.round(), await lxml?.round(), await xmlcrawl.round()];
  warm.push({ ours: before, theirs }, { ours: after, theirs });
  xmlcrawl.stop();
}
lxml?.stop();
const lxmlRounds = [...first, ...warm].flatMap(({ theirs }) => theirs ?? []);

function report(name: string, seconds: number, ratio: number | undefined): void {
  const speed = (megabytes / seconds).toFixed(1);
  const comparison = ratio === undefined ? '' : `${ratio.toFixed(2)}x lxml`;
  console.log(`${name.padEnd(34)}${seconds.toFixed(3).padStart(7)} s${speed.padStart(8)} MB/s  ${comparison}`);
}

function reportPairs(name: string, pairs: Pair[], clock: keyof Round): void {
  const ratios = pairs.flatMap(({ ours, theirs }) => (theirs ? theirs[clock] / ours[clock] : []));
  report(name, median(pairs.map(({ ours }) => ours[clock])), median(ratios));
}

console.log(`${pages.length} pages, ${megabytes.toFixed(1)} MB, Node ${process.versions.node}, CPU of all threads`);
reportPairs('xmlcrawl, warm', warm, 'cpu');
reportPairs('xmlcrawl, first round', first, 'cpu');
reportPairs('xmlcrawl, first round, wall clock', first, 'wall');
const lxmlSeconds = lxml && median(lxmlRounds.map(({ cpu }) => cpu));
if (lxmlSeconds) report('lxml', lxmlSeconds, 1);

if (options['js-peers']) {
  for (const [name, job] of Object.entries({ 'parse5, no queries': parse5Job, cheerio: cheerioJob })) {
    const round = (): number =>
      cpuSeconds(() => {
        for (const page of pages) job(page);
      });
    const seconds = Math.min(round(), round());
    report(name, seconds, lxmlSeconds && lxmlSeconds / seconds);
  }
}
