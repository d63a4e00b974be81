import { createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { load, parse } from '../../shared/index.ts';
import { scratchFolder } from '../support/local-crawl.ts';
import { serveSite } from '../support/site.ts';

const BYTES = Buffer.from(
  '<meta charset=windows-1251><base href=/ru/>\r\n<table>\r\n<!--rows--><tr><td>\xd7\xe0\xe9<!--end-->\r\n</table>',
  'latin1',
);

test('a page loads from a file, its URL, bytes, and any kind of stream', async () => {
  const path = join(scratchFolder(), 'page.html');
  writeFileSync(path, BYTES);
  const sources = [
    path,
    pathToFileURL(path),
    BYTES,
    createReadStream(path, { highWaterMark: 7 }),
    new Blob([BYTES]).stream(),
    Readable.from(['<meta charset=windows-1251>Ч', 'ай']),
  ];
  for (const source of sources) expect((await load(source)).text()).toBe('Чай');
  await expect(load(`${path}x`)).rejects.toThrow('no such file');
  await expect(load('<p>Tea')).rejects.toThrow('Give it to parse');
});

test('a page from the web knows where it came from, and its credentials stay with their origin', async () => {
  const heard = [];
  const other = await serveSite({
    '/end': ({ headers }, response) =>
      heard.push(headers) && response.writeHead(200, { 'content-type': 'text/html' }).end(BYTES),
  });
  const site = await serveSite({
    '/': ({ headers }, response) =>
      heard.push(headers) && response.writeHead(302, { location: `${other.url}/end` }).end(),
  });
  const page = await load(site.url, { auth: { bearer: 't' }, headers: { 'X-Key': 'k', 'Accept-Language': 'ru' } });
  expect([page.url, page.resolve('a'), page.contentType, page.encoding]).toEqual([
    `${other.url}/end`,
    `${other.url}/ru/a`,
    'text/html',
    'windows-1251',
  ]);
  expect(heard.map((headers) => [headers.authorization, headers['x-key'], headers['accept-language']])).toEqual([
    ['Bearer t', 'k', 'ru'],
    [undefined, undefined, 'ru'],
  ]);
});

test.each([
  [{ lines: [3, 3] }, 1],
  [{ between: ['<!--rows-->', '<!--end-->'] }, 12],
])('the part %j keeps the charset and base of the whole', (part, column) => {
  const page = parse(BYTES, { ...part, context: 'tbody', url: 'https://a.test/' });
  expect([page.css('tr > td')[0].text(), page.css('table'), page.baseUrl]).toEqual(['Чай', [], 'https://a.test/ru/']);
  expect(page.partStart).toMatchObject({ line: 3, column });
});

test.each([
  [{ lines: [9, 10] }, 'no line 9'],
  [{ lines: [3, 2] }, 'run backwards'],
  [{ between: ['<!--end-->', '<!--rows-->'] }, 'not after the first marker'],
])('the part %j is refused', (part, message) => expect(() => parse(BYTES, part)).toThrow(message));

test('a fragment is read in its context, and can be edited', () => {
  const page = parse('<td>1<td>2', { context: 'tr' });
  expect(page.root.innerHtml()).toBe('<td>1</td><td>2</td>');
  expect(page.edit().setText(page.root.children[1], '3').html()).toBe('<td>1<td>3');
});

test('between can include its markers', () => {
  expect(parse('a<b>c</b>d', { between: ['<b', '</b>'], inclusive: true }).source).toBe('<b>c</b>');
});

test('a file knows its own URL', async () => {
  const path = join(scratchFolder(), 'a b.html');
  writeFileSync(path, '<p>');
  expect((await load(path)).resolve('c.html')).toBe(pathToFileURL(join(path, '../c.html')).href);
});

async function serveEcho() {
  const redirect = (status) => (_, response) => response.writeHead(status, { location: '/echo' }).end();
  return serveSite({
    '/echo': async (request, response) => {
      const echo = `${request.method} ${request.headers['content-type'] ?? '-'} ${await text(request)}`;
      response.writeHead(201, { 'X-Total': '7' }).end(echo);
    },
    '/302': redirect(302),
    '/303': redirect(303),
    '/307': redirect(307),
    '/gone': (_, response) => response.writeHead(410, { 'X-Why': 'sold' }).end(),
    '/never': () => {},
  });
}

test('a response gives its status and headers, also as an error or from fetch', async () => {
  const { url } = await serveEcho();
  for (const page of [await load(`${url}/303`), await load(await fetch(`${url}/303`))])
    expect([page.status, page.headers.get('x-total'), page.url, page.text()]).toEqual([
      201,
      '7',
      `${url}/echo`,
      'GET -',
    ]);
  const error = await load(`${url}/gone`).catch((thrown) => thrown);
  expect([error.status, error.headers.get('x-why')]).toEqual([410, 'sold']);
});

test.each([
  ['/echo', { body: { json: { a: 1 } } }, 'POST application/json {"a":1}'],
  ['/echo', { method: 'put', body: 'a', headers: { 'Content-Type': 'text/csv' } }, 'PUT text/csv a'],
  ['/307', { body: { form: { q: 'a b' } } }, 'POST application/x-www-form-urlencoded q=a+b'],
  ['/303', { body: { form: { q: 'a b' } } }, 'GET -'],
  ['/302', { body: 'a' }, 'GET -'],
  ['/302', { method: 'PUT', body: 'a' }, 'PUT text/plain; charset=utf-8 a'],
])('%s with %j hears %s', async (path, options, expected) => {
  expect((await load((await serveEcho()).url + path, options)).text()).toBe(expected);
});

test('a signal ends a request or a stream that has stalled', async () => {
  for (const source of [`${(await serveEcho()).url}/never`, new Readable({ read() {} })])
    await expect(load(source, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ name: 'TimeoutError' });
});
