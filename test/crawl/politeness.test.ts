import { expect, test } from 'vitest';
import { crawlWith, HEADINGS } from '../support/local-crawl.ts';
import { serveSite } from '../support/site.ts';

const text = (body: string) => (_, response) => response.writeHead(200, { 'content-type': 'text/plain' }).end(body);

test('robots.txt decides which pages and redirect targets are fetched', async () => {
  const site = await serveSite({
    '/robots.txt': text('User-agent: *\nDisallow: /*sort=\nDisallow: /shop\nAllow: /shop/*/page=*/$'),
    '/': ['/?sort=up', '/shop/tea', '/shop/tea/page=2/', '/moved'].map((link) => `<a href="${link}">x</a>`).join(''),
    '/shop/tea/page=2/': '<h1>2',
    '/moved': (_, response) => response.writeHead(301, { location: '/shop/rice' }).end(),
  });
  const { status } = await crawlWith({ start: [site.url], pages: HEADINGS });
  expect(site.requests.sort()).toEqual(['/', '/moved', '/robots.txt', '/shop/tea/page=2/']);
  expect(status.reasons['disallowed by robots.txt'].count).toBe(3);
});

test('nothing is fetched while robots.txt answers 503', async () => {
  const site = await serveSite({ '/robots.txt': (_, response) => response.writeHead(503).end(), '/': '<h1>Tea' });
  const { status } = await crawlWith({ start: [site.url], pages: HEADINGS });
  expect(new Set(site.requests)).toEqual(new Set(['/robots.txt']));
  expect(status.outcome).toBe('failed');
  expect(Object.keys(status.reasons)).toEqual(['robots.txt could not be read: HTTP 503']);
});

test('a page that answers 429 is asked again after Retry-After, and no sooner', async () => {
  const times = [];
  const site = await serveSite({
    '/': (_, response) => {
      times.push(Date.now());
      response.writeHead(times.length === 1 ? 429 : 200, { 'retry-after': '2' }).end('<h1>Tea');
    },
  });
  const { records } = await crawlWith({ start: [site.url], pages: HEADINGS });
  expect(records).toHaveLength(1);
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(2000);
});

test('at a rate of 10, a server sees no more than 12 requests in any second', async () => {
  const times = [];
  const page = (_, response) => {
    times.push(Date.now());
    response.end('<h1>x');
  };
  const site = await serveSite(Object.fromEntries(Array.from({ length: 30 }, (_, i) => [`/${i + 1}`, page])));
  await crawlWith({ rate: 10, start: [{ url: `${site.url}/{i}`, range: { from: 1, to: 30 } }], pages: HEADINGS });
  expect(times).toHaveLength(30);
  const busiest = Math.max(...times.map((from) => times.filter((time) => time >= from && time < from + 1000).length));
  expect(busiest).toBeLessThanOrEqual(12);
});
