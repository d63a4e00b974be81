// Counts what the bundled functions are billed for on the stand-ins, and prices a million pages.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { ScanCommand } from '@aws-sdk/client-dynamodb';
import { deploy } from '../test/aws/support/deploy.ts';
import { synthesize } from '../test/aws/support/template.ts';
import { gigabyteSeconds, latencyOf, PRICES, sum, type Usage, usageOf } from './aws-bill.ts';
import { median, serve } from './harness.ts';

const FETCH_SECONDS = 0.3;
const PAGE_BYTES = 100_000;
const KNOWN_LINKS = 49;
const PARAGRAPH = `<div class="card"><h2>Green tea</h2><p>${'Packed by hand, in a tin of its own. '.repeat(4)}<b>12.50</b></p></div>\n`;
const LONGEST_CRAWL_MILLISECONDS = 5 * 60_000;
/** Each page leads to one new page, so a crawl is as many chains as it has starts. */
const CASES = [
  { name: 'warm-up', hosts: 1, rate: 0, length: 8 },
  { name: 'one host, no rate', hosts: 1, rate: 0, length: 20 },
  { name: '49 hosts at 2 a second', hosts: 49, rate: 2, length: 20 },
  { name: 'one host at 2 a second', hosts: 1, rate: 2, length: 4 },
];

let starts: string[] = [];
const origins = await Promise.all(
  Array.from({ length: KNOWN_LINKS }, () =>
    serve(async ({ url }, response) => {
      const [, chain, left] = url.split('/').map(Number);
      if (!(left > 0)) return response.writeHead(404).end();
      const links = [...starts, `/${chain}/${Math.max(1, left - 1)}`].map((link) => `<a href="${link}">more</a>`);
      await sleep(FETCH_SECONDS * 1000);
      response.writeHead(200, { 'content-type': 'text/html; charset=utf-8', etag: `"${chain}-${left}-5f3a9c1e"` });
      response.end(`<h1>Tea ${url}</h1>${links.join('')}`.padEnd(PAGE_BYTES, PARAGRAPH));
    }),
  ),
);
const assembly = await synthesize({ privateHosts: '127.0.0.1' });
const aws = await deploy(assembly, { Fetch: 20, Convert: 2 });
const functions = aws
  .all('Lambda::Function')
  .map((properties) => ({ ...properties, lambda: aws.lambda(properties.id.replace('Crawler', '')) }));
const tableBytes = async () => {
  let bytes = 0;
  for (
    let page = { LastEvaluatedKey: undefined, Items: [] }, isFirst = true;
    isFirst || page.LastEvaluatedKey;
    isFirst = false
  ) {
    page = await aws.dynamo.send(
      new ScanCommand({ TableName: aws.all('DynamoDB::Table')[0].id, ExclusiveStartKey: page.LastEvaluatedKey }),
    );
    bytes += JSON.stringify(page.Items).length;
  }
  return bytes;
};

for (const { name, hosts, rate, length } of CASES) {
  starts = origins.map((origin, chain) => `${hosts > 1 ? origin : origins[0]}/${chain}/${length}`);
  const pages = { page: { fields: { title: 'h1', price: { css: 'b', type: 'price' } }, follow: ['a'] } };
  const before = { table: await tableBytes(), logs: JSON.stringify(aws.logs()).length };
  await Promise.all(functions.map(({ lambda }) => lambda.takeUsage()));
  aws.gate.calls.length = aws.gate.events.length = 0;
  await aws.call('POST', '/crawls', { rules: { start: starts, rate, pages } });
  for (const end = Date.now() + LONGEST_CRAWL_MILLISECONDS; aws.gate.events.length === 0; await sleep(500))
    if (Date.now() > end) throw new Error(`The crawl "${name}" did not finish.`);
  if (name === 'warm-up') continue;

  const { done } = aws.gate.events[0].pages;
  // S3's notification is a request too.
  const usages: Usage[] = [...aws.gate.calls.map(usageOf), { 'SQS requests': done }];
  const notes = [];
  for (const { Description, MemorySize, lambda } of functions) {
    const { invocations, messages, cpuSeconds } = await lambda.takeUsage();
    if (invocations === 0) continue;
    const calls = aws.gate.calls.filter(({ role }) => role === lambda.role);
    const asleep = rate > 0 ? sum(calls.map((call) => sleepAfter(call, rate))) : 0;
    // The messages of one invocation wait side by side.
    const waits =
      (sum(calls.map(latencyOf)) * invocations) / messages +
      asleep +
      (Description.endsWith('fetch') ? done * FETCH_SECONDS : 0);
    // Lambda receives and deletes each batch.
    usages.push({
      invocations,
      'SQS requests': 2 * invocations,
      'GB-seconds': gigabyteSeconds(MemorySize, cpuSeconds, waits),
    });
    notes.push(
      `${Description}: ${Math.round((cpuSeconds / done) * 1000)} ms CPU and ${Math.round((waits / done) * 1000)} ms waiting a page, ${(messages / invocations).toFixed(1)} messages a call`,
    );
  }
  const rows = Object.entries(PRICES).map(([item, price]) => {
    const each = sum(usages.map((usage) => usage[item] ?? 0)) / done;
    return { item, each, dollars: each * price };
  });
  console.log(`\n${name}: ${done} pages, $${sum(rows.map(({ dollars }) => dollars)).toFixed(2)} a million`);
  for (const { item, each, dollars } of rows)
    console.log(`  ${item.padEnd(18)} ${each.toFixed(3).padStart(7)} a page  $${dollars.toFixed(2)}`);
  const stored = sum(aws.gate.calls.map(({ action, sentBytes }) => (action === 's3:PutObject' ? sentBytes : 0)));
  const bytes = {
    S3: stored,
    table: (await tableBytes()) - before.table,
    logs: JSON.stringify(aws.logs()).length - before.logs,
  };
  console.log(
    `  bytes a page: ${Object.entries(bytes)
      .map(([place, count]) => `${place} ${Math.round(count / done)}`)
      .join(', ')}`,
  );
  for (const note of notes) console.log(`  ${note}`);
}
await aws.close();

console.log('\nBundles, each loaded in a new process:');
for (const { Description, Code, Environment } of functions) {
  const file = join(assembly.folder, `asset.${Code.S3Key.replace('.zip', '')}`, 'index.mjs');
  const script = `const start = performance.now(); await import(process.argv[1]); console.log(performance.now() - start, process.memoryUsage().rss)`;
  const env = { ...Environment.Variables, ...aws.callerEnvironment };
  const loads = Array.from({ length: 5 }, () =>
    String(execFileSync(process.execPath, ['--input-type=module', '-e', script, file], { env }))
      .split(' ')
      .map(Number),
  );
  const [size, zipped] = [readFileSync(file), gzipSync(readFileSync(file))].map(({ length }) =>
    (length / 1e6).toFixed(1),
  );
  console.log(
    `  ${Description.padEnd(21)} ${size} MB, ${zipped} MB zipped, ${Math.round(median(loads.map(([time]) => time)))} ms, ${Math.round(loads[0][1] / 1e6)} MB resident`,
  );
}
await assembly.remove();

/** A claim of a host's slot says how long its worker then sleeps. A slot over a second away is waited for on the queue. */
function sleepAfter({ action, input, at, replyStatus }, rate: number): number {
  if (action !== 'dynamodb:PutItem' || !input.Item.pk.S.startsWith('host#') || replyStatus !== 200) return 0;
  const { nextSlot, taken } = JSON.parse(input.Item.value.S);
  const seconds = [nextSlot - 1000 / rate, taken?.at(-1)].map((slot) => (slot - at) / 1000).find((ahead) => ahead <= 1);
  return Math.max(0, seconds ?? 0);
}
