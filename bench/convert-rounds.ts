// A new process for bench/convert.ts. It runs one round of the job for each line of input, and prints what that took.
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { gunzipSync } from 'node:zlib';
import { convertAndQuery, cpuSeconds } from './product.ts';

const pages = process.argv.slice(2).map((file) => gunzipSync(readFileSync(file)));
console.log('ready');

for await (const _ of createInterface(process.stdin)) {
  const start = performance.now();
  const cpu = cpuSeconds(() => {
    for (const page of pages) convertAndQuery(page);
  });
  console.log(JSON.stringify({ cpu, wall: (performance.now() - start) / 1000 }));
}
