import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { crawlWith, HEADINGS } from '../support/local-crawl.ts';
import { serveSite } from '../support/site.ts';

test('an incremental crawl asks by Last-Modified, also behind a redirect, and downloads a page that has expired', async () => {
  const date = 'Wed, 02 Jan 2030 00:00:00 GMT';
  const statuses = [];
  const site = await serveSite({
    '/old': ({ headers }, response) =>
      response.writeHead(headers['if-modified-since'] ? 304 : 301, { location: '/new' }).end(),
    '/new': ({ headers }, response) => {
      statuses.push(headers['if-modified-since'] === date ? 304 : 200);
      response
        .writeHead(statuses.at(-1), { 'last-modified': date, 'content-type': 'text/html; charset=koi8-r' })
        .end('<h1>\xde\xc1\xca', 'latin1');
    },
  });
  const rules = { start: `${site.url}/old`, incremental: true, pages: HEADINGS };
  const { dataDir } = await crawlWith(rules);
  const again = async () => {
    const { records, status } = await crawlWith(rules, { dataDir });
    expect(records).toEqual([{ heading: 'чай', _url: `${site.url}/new` }]);
    return status.unchanged;
  };
  expect([await again(), await again()]).toEqual([1, 1]);
  rmSync(join(dataDir, 'raw'), { recursive: true });
  expect(await again()).toBe(0);
  expect(statuses).toEqual([200, 304, 304, 200]);
});
