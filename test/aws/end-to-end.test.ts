import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ListObjectsV2Command } from '@aws-sdk/client-s3';
import { SendMessageCommand } from '@aws-sdk/client-sqs';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { serveDemoShop } from '../../examples/demo-shop.ts';
import { crawl } from '../../shared/local/crawl.ts';
import { parseRules } from '../../shared/rules/load.ts';
import { serveSite } from '../support/site.ts';
import { type Deployment, deploy } from './support/deploy.ts';
import { type Assembly, type Loose, synthesize } from './support/template.ts';

const PATIENCE = { timeout: 100_000, interval: 200 };
/** Longer than a tick, so that a crawl which was not stopped would have gone on. */
const QUIET_MILLISECONDS = 2500;

let assembly: Assembly;
let aws: Deployment;

beforeAll(async () => {
  assembly = await synthesize({ privateHosts: '127.0.0.1' });
  aws = await deploy(assembly);
});
afterEach(() => expect(aws.faults.splice(0)).toEqual([]));
afterAll(async () => {
  await aws?.close();
  await assembly?.remove();
});

async function start(rules: string | object): Promise<string> {
  const answer = await aws.call('POST', '/crawls', { rules });
  expect(answer, aws.logs.join('')).toMatchObject({ status: 201, body: { state: 'running' } });
  return answer.body.id;
}

async function finished(id: string): Promise<Loose> {
  const status = async () => (await aws.call('GET', `/crawls/${id}`)).body;
  await vi.waitUntil(async () => aws.faults.length > 0 || (await status()).state === 'finished', PATIENCE);
  expect(aws.faults).toEqual([]);
  return status();
}

async function recordsOf(id: string): Promise<unknown[]> {
  const records: unknown[] = [];
  for (let query = ''; ; ) {
    const { body } = await aws.call('GET', `/crawls/${id}/records?limit=7${query}`);
    records.push(...body.items);
    if (!body.cursor) return records;
    query = `&cursor=${body.cursor}`;
  }
}

async function expectSameAsLocal(id: string, text: string, count: number): Promise<void> {
  const dataDir = await mkdtemp(join(tmpdir(), 'xmlcrawl-'));
  onTestFinished(() => rm(dataDir, { recursive: true }));
  const status = await finished(id);
  const local = await crawl({ ...parseRules(text, { name: 'inline' }), rate: 0 }, { dataDir });
  expect(status).toMatchObject({ outcome: 'complete', records: count, pages: local.pages });
  // As text, so that the order of fields counts.
  expect(JSON.stringify(await recordsOf(id), null, 1)).toBe(
    JSON.stringify(await Array.fromAsync(local.records()), null, 1),
  );
}

function chainPages(length: number): Record<string, string> {
  const page = (n: number) => [`/${n}`, `<h1>Page ${n}</h1>${n < length ? `<a href=/${n + 1}>next</a>` : ''}`];
  return Object.fromEntries(Array.from({ length }, (_, index) => page(index + 1)));
}

const chainRules = (url: string) => ({
  start: `${url}/1`,
  rate: 0,
  pages: { page: { fields: { title: 'h1' }, follow: ['a'] } },
});

test('the demo shop gives the same records as a local run, and each page is stored raw and as XML', async () => {
  const shop = await serveDemoShop();
  onTestFinished(shop.close);
  const text = (await readFile('examples/shop.yaml', 'utf8')).replaceAll('https://shop.example', shop.url);
  const id = await start(text);
  await expectSameAsLocal(id, text, 10);
  for (const prefix of ['raw', 'xml']) {
    const { KeyCount } = await aws.s3.send(new ListObjectsV2Command({ Bucket: aws.bucket, Prefix: `${prefix}/${id}` }));
    expect(KeyCount).toBe(13);
  }
  expect((await aws.call('GET', '/crawls')).body.items[0].id).toBe(id);
  expect(aws.logs).toEqual([]);
});

test('a chain of 20 pages is followed to its end, with one request a page', async () => {
  const site = await serveSite(chainPages(20));
  const id = await start(chainRules(site.url));
  await finished(id);
  expect(site.requests).toEqual(['/robots.txt', ...Object.keys(chainPages(20))]);
  await expectSameAsLocal(id, JSON.stringify(chainRules(site.url)), 20);
});

/** Starts a crawl of three pages, and calls `interrupt` while the second is being fetched. */
async function interruptedCrawl(interrupt: (id: string) => Promise<unknown>) {
  const pages = chainPages(3);
  const interrupted = Promise.withResolvers<unknown>();
  const site = await serveSite({
    ...pages,
    '/2': async (_, response) => {
      // A page that was in flight at a stop is fetched again by the resume.
      if (site.requests.filter((path) => path === '/2').length === 1) interrupted.resolve(await interrupt(id));
      response.writeHead(200, { 'content-type': 'text/html' }).end(pages['/2']);
    },
  });
  const id = await start(chainRules(site.url));
  await interrupted.promise;
  await sleep(QUIET_MILLISECONDS);
  expect(site.requests).not.toContain('/3');
  return { id, site };
}

test('a stopped crawl fetches nothing until it is resumed, and then loses nothing', async () => {
  const { id } = await interruptedCrawl((id) => aws.call('POST', `/crawls/${id}/stop`));
  expect((await aws.call('GET', `/crawls/${id}`)).body.state).toBe('stopped');
  await aws.call('POST', `/crawls/${id}/resume`);
  expect(await finished(id)).toMatchObject({ outcome: 'complete', records: 3 });
});

test('the global stop flag halts crawls and refuses new ones until it is cleared', async () => {
  const { id, site } = await interruptedCrawl(() => aws.call('PUT', '/stop'));
  expect((await aws.call('POST', '/crawls', { rules: chainRules(site.url) })).status).toBe(409);
  await aws.call('DELETE', '/stop');
  expect(await finished(id)).toMatchObject({ outcome: 'complete', records: 3 });
});

test('a crawl whose tick became a dead letter goes on', async () => {
  const site = await serveSite(chainPages(3));
  const lostTick = aws.loseNextMessage((body) => body.endsWith('"turn":1}'));
  const id = await start(chainRules(site.url));
  const MessageBody = await lostTick;
  expect(JSON.parse(MessageBody)).toMatchObject({ type: 'tick', crawlId: id });
  await sleep(QUIET_MILLISECONDS);
  expect(site.requests).toEqual([]);
  await aws.sqs.send(new SendMessageCommand({ QueueUrl: aws.queueUrl('FetchQueueDeadLetters'), MessageBody }));
  expect(await finished(id)).toMatchObject({ outcome: 'complete', records: 3 });
});

test('a private host that the deployer did not list is not fetched', async () => {
  const site = await serveSite(chainPages(1));
  const status = await finished(await start(chainRules(site.url.replace('127.0.0.1', 'localhost'))));
  expect(status.outcome).toBe('failed');
  expect(Object.keys(status.reasons)).toEqual([expect.stringContaining('private')]);
  expect(site.requests).toEqual([]);
});

test('only the bad message of a batch is reported as failed', async () => {
  const bodies = [
    '{"Service":"Amazon S3","Event":"s3:TestEvent"}',
    'not JSON',
    '{"Records":[{"s3":{"object":{"key":"raw/caf%C3%A9+menu/page.html"}}}]}',
  ];
  const Records = bodies.map((body, index) => ({
    messageId: `m${index}`,
    receiptHandle: 'none',
    body,
    attributes: { ApproximateReceiveCount: '1' },
  }));
  expect(await aws.lambda('Convert').invoke({ Records })).toEqual({ batchItemFailures: [{ itemIdentifier: 'm1' }] });
});
