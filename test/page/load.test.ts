import { createReadStream, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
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
