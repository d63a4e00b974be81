import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { request } from 'undici';
import { expect, onTestFinished, test, vi } from 'vitest';
import { COMMAND, jsonLines, startScript } from '../support/command.ts';
import { HEADINGS, scratchFolder } from '../support/local-crawl.ts';
import { serveSite } from '../support/site.ts';

const PATIENCE = { timeout: 30_000 };

test('serve crawls and exports, sends a secret only where it was allowed, and refuses foreign callers', async () => {
  const site = await serveSite({
    '/': ({ headers }, response) => response.end(`<h1>${headers.authorization?.length}`),
  });
  const cwd = scratchFolder();
  const rules = { start: site.url, auth: { bearer: { secret: 'KEY' } }, pages: HEADINGS };
  mkdirSync(join(cwd, 'rules'));
  writeFileSync(join(cwd, 'rules/shop.json'), JSON.stringify(rules));
  const flags = ['--port', '0', '--rules', 'rules', '--secret', `KEY=${site.url}`];
  const { child, output, ended } = startScript(COMMAND, ['serve', ...flags], {
    cwd,
    env: { KEY: 'sesame', OTHER: 'x' },
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const [url] = await vi.waitUntil(() => /http:[^,]+/.exec(output.stderr), PATIENCE);
  const call = async (path: string, body?: object) =>
    (await fetch(url + path, { method: body ? 'POST' : 'GET', body: JSON.stringify(body) })).json();

  const { id } = await call('/crawls', { name: 'shop' });
  await vi.waitUntil(async () => (await call(`/crawls/${id}`)).state === 'finished', PATIENCE);
  const job = await call(`/crawls/${id}/export`, {});
  const file = await vi.waitUntil(async () => (await call(`/jobs/${job.id}`)).result?.url, PATIENCE);
  expect(jsonLines(await (await fetch(file)).text())).toEqual([
    { heading: String('Bearer sesame'.length), _url: `${site.url}/` },
  ]);

  for (const change of [
    { auth: { bearer: { secret: 'OTHER' } } },
    { start: site.url.replace('http:', 'https:') },
    { proxy: site.url },
  ])
    expect(await call('/crawls', { rules: { ...rules, ...change } })).toMatchObject({ status: 403, field: 'rules' });
  for (const headers of [{ origin: 'https://shop.example' }, { origin: 'null' }, { host: 'shop.example' }])
    expect(await (await request(`${url}/stop`, { method: 'PUT', headers })).body.json()).toMatchObject({ status: 403 });
  expect((await fetch(`${url}/crawls`, { headers: { origin: url } })).status).toBe(200);

  // A body may come in chunks, and a request may have none.
  const converted = await request(`${url}/convert`, { method: 'POST', body: Readable.from(['<p>a', '&b']) });
  expect(await converted.body.text()).toContain('<p>a&amp;b</p>');
  expect((await fetch(`${url}/crawls/${id}`, { method: 'DELETE' })).status).toBe(202);
  await expect.poll(() => call('/crawls'), PATIENCE).toEqual({ items: [], cursor: null });

  child.kill('SIGINT');
  expect(await ended).toMatchObject({ code: 0, stderr: expect.not.stringContaining('sesame') });
});
