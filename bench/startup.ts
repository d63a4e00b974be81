// How much longer than bare Node `xmlcrawl convert` takes on a small file.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, median, scratch, timed } from './harness.ts';

const ROUNDS = 21;
const node = process.argv[2] ?? process.execPath;

writeFileSync(join(scratch, 'page.html'), '<title>Tea</title><ul><li>Green &amp; black<li><a href=/rice>Rice</ul>');
const [bare, convert] = [[], []];
for (let round = 0; round < ROUNDS; round++) {
  bare.push(await timed(node, ['-e', '']));
  convert.push(await timed(node, [CLI, 'convert', 'page.html']));
}
const [base, ours] = [bare, convert].map((times) => Math.round(median(times) * 1000));
console.log(`bare Node ${base} ms, convert ${ours} ms: ${ours - base} ms more`);
