import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createApi } from '../../shared/api/api.ts';
import { storeRecords } from '../../shared/crawl/records.ts';
import { openLocalPorts } from '../../shared/local/ports.ts';
import { defineRules } from '../../shared/rules/load.ts';
import type { Loose } from '../aws/support/template.ts';

// Nothing reads the queues here, so nothing is fetched.
const RULES = { start: 'https://shop.example/', pages: { page: { fields: { title: 'h1' } } } };

function open() {
  const folder = mkdtempSync(join(tmpdir(), 'xmlcrawl-api-'));
  const ports = openLocalPorts(folder);
  onTestFinished(() => ports.close().then(() => rmSync(folder, { recursive: true })));
  const errors: Error[] = [];
  const api = createApi(ports, (error) => errors.push(error));
  async function call(method: string, path: string, body?: unknown) {
    const response = await api.request(path, { method, body: typeof body === 'string' ? body : JSON.stringify(body) });
    return { status: response.status, headers: response.headers, body: (await response.json()) as Loose };
  }
  async function pagesOf(path: string): Promise<Loose[][]> {
    const pages = [];
    for (let cursor = ''; cursor !== null; ) {
      const { body } = await call('GET', cursor ? `${path}&cursor=${cursor}` : path);
      pages.push(body.items);
      ({ cursor } = body);
    }
    return pages;
  }
  return { ports, errors, call, pagesOf };
}

test.each([
  ['an object', RULES],
  ['JSON text', JSON.stringify(RULES)],
  ['YAML text', 'start: https://shop.example/\npages: { page: { fields: { title: h1 } } }'],
])('a crawl starts from rules given as %s', async (_, rules) => {
  const { call, ports } = open();
  const { status, headers, body } = await call('POST', '/crawls', { rules, name: 'shop' });
  expect([status, body.name, body.state]).toEqual([201, 'shop', 'running']);
  expect((await call('GET', headers.get('location') as string)).body).toEqual(body);
  expect(ports.take('fetch')).toMatchObject({ type: 'tick', crawlId: body.id });
});

test.each([
  ['POST /crawls', 'start: x', 400, undefined, 'not JSON'],
  ['POST /crawls', [], 400, undefined, 'expected object'],
  ['POST /crawls', {}, 400, 'rules', 'as an object, or as text'],
  ['POST /crawls', { rules: RULES, rate: 1 }, 400, 'rate', 'rate'],
  ['POST /crawls', { rules: { ...RULES, rate: -1 } }, 400, 'rules', 'rate'],
  ['POST /crawls', { rules: 'start: https://shop.example/\nfeilds: {}' }, 400, 'rules', 'inline:2:1'],
  ['POST /crawls', { rules: '<unclosed' }, 400, 'rules', 'inline'],
  ['GET /crawls?limit=0', undefined, 400, 'limit', 'from 1 to 100'],
  ['GET /crawls/a/records?limit=many', undefined, 400, 'limit', 'from 1 to 1000'],
  ['GET /crawls/a/records?cursor=%20', undefined, 400, 'cursor', 'previous answer'],
  ['GET /crawls/a', undefined, 404, undefined, 'no crawl a'],
  ['GET /crawls/a/records', undefined, 404, undefined, 'no crawl a'],
  ['POST /crawls/all/stop', undefined, 404, undefined, 'no crawl all'],
  ['POST /crawls/a/resume', undefined, 404, undefined, 'no crawl a'],
  ['GET /other', undefined, 404, undefined, 'no route'],
])('%s with %j is a problem of status %d', async (route, body, status, field, detail) => {
  const { call, ports } = open();
  const [method, path] = route.split(' ');
  const answer = await call(method, path, body);
  expect([answer.status, answer.body.status, answer.body.field]).toEqual([status, status, field]);
  expect(answer.body.detail).toContain(detail);
  expect(answer.headers.get('content-type')).toBe('application/problem+json');
  expect(ports.take('fetch')).toBeUndefined();
});

test("a server's fault is logged, and kept from the caller", async () => {
  const { call, ports, errors } = open();
  ports.table.query = () => Promise.reject(new Error('inner cause'));
  const { status, body } = await call('GET', '/crawls');
  expect([status, errors.map(({ message }) => message)]).toEqual([500, ['inner cause']]);
  expect(body.detail).not.toContain('inner cause');
});

test('crawls are listed newest first, a page at a time', async () => {
  const { call, pagesOf, ports } = open();
  for (const [index, name] of ['a', 'b', 'c', 'd'].entries()) {
    ports.now = () => index * 1000;
    await call('POST', '/crawls', { rules: RULES, name });
  }
  expect((await pagesOf('/crawls?limit=2')).map((page) => page.map(({ name }) => name).join(''))).toEqual(['dc', 'ba']);
});

test('large records come in shorter pages, and none is lost', async () => {
  const { call, pagesOf, ports } = open();
  const { id } = (await call('POST', '/crawls', { rules: RULES })).body;
  const records = [1, 2, 3, 4, 5].map((n) => ({ n, text: 'x'.repeat(1_000_000) }));
  await storeRecords(ports, id, defineRules(RULES), records, 'page');
  const pages = await pagesOf(`/crawls/${id}/records?limit=100`);
  expect(pages.map((page) => page.map(({ n }) => n))).toEqual([[1, 2], [3, 4], [5]]);
});
