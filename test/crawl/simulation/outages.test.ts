import { describe, expect, test } from 'vitest';
import { resumeCrawl, stopCrawl } from '../../../shared/crawl/control/control.ts';
import { crawlStatus } from '../../../shared/crawl/results/status.ts';
import { CALM } from './promises.ts';
import { simulate } from './simulate.ts';
import { DOWN, ORIGIN } from './site.ts';

const down = (how: string, afterPages: number, seconds: number, host = 'site.test') => ({
  host,
  how,
  afterPages,
  seconds,
});
const secondsOf = ({ startedAt, finishedAt }) => (Date.parse(finishedAt) - Date.parse(startedAt)) / 1000;
const everyPage = ({ n, html }) => html(`<li>${n}`);
const rangeOf = (to: number, host = 'site.test') => ({ url: `http://${host}/{i}`, range: { to, until: 'end' } });
const chainOf =
  (length: number) =>
  ({ n, html }) =>
    html(`<li>${n}</li>${n < length ? `<a href=/${n + 1}></a>` : ''}`);
const FOR_EVER = 1e6;

describe('a host that comes back loses no page', () => {
  test('with 1,000 start addresses and a 502 for its first 4 s', async () => {
    const rules = { start: rangeOf(1000), limits: {} };
    const { status } = await simulate({ ...CALM, rules, answer: everyPage, outages: [down('502', 0, 4)] });
    expect(status).toMatchObject({ outcome: 'complete', records: 1000 });
  });

  test('with 150 pages and connections refused for 120 s, and is only probed meanwhile', async () => {
    const rules = { start: rangeOf(150), rate: 2, limits: {} };
    const { status, requests } = await simulate({
      ...CALM,
      rules,
      answer: everyPage,
      outages: [down('refused', 20, 120)],
    });
    expect(status).toMatchObject({ outcome: 'complete', records: 150 });
    const probes = requests.filter(({ isDown }) => isDown).map(({ at }) => at);
    expect(probes.length).toBeLessThan(15);
    const gaps = probes.slice(1).map((at, index) => at - probes[index]);
    expect(gaps.at(-1)).toBeGreaterThan(10 * Math.min(...gaps));
    expect(requests.filter(({ isDown }) => !isDown)).toHaveLength(150);
  });

  test.each(Object.keys(DOWN))('in a chain of 60 next links, after 29 minutes of: %s', async (how) => {
    const { status } = await simulate({ ...CALM, size: 60, answer: chainOf(60), outages: [down(how, 5, 29 * 60)] });
    expect(status).toMatchObject({ outcome: 'complete', records: 60 });
  });
});

test('waiting costs about a message a minute, however many pages wait', async () => {
  const messagesWith = async (seconds: number) => {
    const rules = { start: rangeOf(300), rate: 0, limits: { outageMinutes: 600 } };
    return (await simulate({ ...CALM, rules, answer: everyPage, outages: [down('502', 20, seconds)] })).messages;
  };
  const aMinute = ((await messagesWith(5 * 3600)) - (await messagesWith(3600))) / 240;
  expect(aMinute).toBeLessThan(5);
});

describe('a page that always fails', () => {
  test.each([
    ['among others', 40, ({ n, fault }) => n === 2 && fault(500), 2],
    ['at the end of a chain', 3, (request) => (request.n === 3 ? request.fault(502) : chainOf(3)(request)), 3],
  ])(
    '%s is no outage: it has three attempts and a last try, and the crawl is partial',
    async (_, size, answer, broken) => {
      const { status, requests } = await simulate({ ...CALM, size, answer });
      expect(status).toMatchObject({ outcome: 'partial', lost: 1 });
      expect(requests.filter(({ n }) => n === broken)).toHaveLength(4);
      expect(secondsOf(status)).toBeLessThan(40);
    },
  );

  test('is no outage either when there are 200 of them', async () => {
    const answer = (request) => (request.n > 5 ? request.fault(500) : everyPage(request));
    const start = [1, 2, 3, 4, 5].map((n) => `${ORIGIN}/${n}`);
    const list = ({ n, html }) =>
      n === 1 && html(Array.from({ length: 205 }, (_, i) => `<a href=/${i + 1}></a>`).join(''));
    const rules = { start, limits: {} };
    const { status, requests } = await simulate({
      ...CALM,
      rules,
      answer: (request) => list(request) || answer(request),
    });
    expect(status).toMatchObject({ outcome: 'partial', lost: 200, pages: { done: 5 } });
    expect(requests.length).toBeLessThan(200 * 5);
  });

  test('ends even if it brings its server down each time', async () => {
    let backAt = 0;
    const answer = ({ n, clock }) => {
      if (clock.now() < backAt) return DOWN.refused();
      if (n === 2) backAt = clock.now() + 5000;
      return n === 2 && DOWN.reset();
    };
    const { status } = await simulate({ ...CALM, size: 6, answer });
    expect(status).toMatchObject({ outcome: 'partial', lost: 1, pages: { done: 5 } });
  });
});

test('a page that fails until the others are done is had by its last try, with all that lies behind it', async () => {
  let tries = 0;
  const answer = (request) => (request.n === 3 && ++tries <= 3 ? request.fault(500) : chainOf(6)(request));
  const { status, events } = await simulate({ ...CALM, answer });
  expect(status).toMatchObject({ outcome: 'complete', records: 6, reasons: {} });
  expect(events.filter(({ state }) => state === 'failed')).toEqual([]);
});

describe('a host that never serves a page', () => {
  test.each(['refused', 'offline', '502'])('fails 1,000 start addresses within a minute: %s', async (how) => {
    const rules = { start: rangeOf(1000), rate: 2, limits: {} };
    const { status } = await simulate({ ...CALM, rules, outages: [down(how, 0, FOR_EVER)] });
    expect(status).toMatchObject({ outcome: 'failed', pages: { failed: 1000 } });
    expect(secondsOf(status)).toBeGreaterThan(15);
    expect(secondsOf(status)).toBeLessThan(60);
  });

  test.each([
    ['refused', 'partial'],
    ['offline', 'complete'],
  ])('beside one that does, and %s, leaves the crawl %s', async (how, outcome) => {
    const rules = { start: [`${ORIGIN}/1`, 'http://typo.test/1'], limits: {} };
    const { status } = await simulate({ ...CALM, size: 6, rules, outages: [down(how, 0, FOR_EVER, 'typo.test')] });
    expect(status).toMatchObject({ outcome, pages: { done: 6, failed: 1 } });
  });
});

test.each([
  [0.2, 8, 1],
  [2, 42, 30],
])('at rate %d, a host whose first pages always fail still serves the rest of its %d', async (rate, length, broken) => {
  const bad = new Set();
  const answer = (request) => {
    if (bad.size < broken) bad.add(request.n);
    return bad.has(request.n) ? request.fault(500) : everyPage(request);
  };
  const { status } = await simulate({ ...CALM, rules: { start: rangeOf(length), rate, limits: {} }, answer });
  expect(status).toMatchObject({ outcome: 'partial', lost: broken, records: length - broken });
});

test('a page that always fails, behind one that now fails too, does not stop the crawl for good', async () => {
  const answer = (request) =>
    request.n === 4 || (request.n === 3 && !request.isFirst) ? request.fault(500) : chainOf(4)(request);
  expect((await simulate({ ...CALM, answer })).status).toMatchObject({ outcome: 'partial', lost: 1, records: 3 });
});

test('a pause that outlasts the time limit loses the page, and does not pass for a mere limit', async () => {
  const answer = (request) => (request.n === 6 ? request.fault(503, '86400') : chainOf(60)(request));
  const { status } = await simulate({ ...CALM, answer, rules: { limits: {} } });
  expect([status.outcome, Object.keys(status.reasons)]).toEqual(['partial', [expect.stringMatching(/^HTTP 503, and/)]]);
});

describe('when the wait runs out', () => {
  const outages = [down('refused', 5, 3600)];

  test('the crawl stops with the reason, and a resume gets every page', async () => {
    let stopped: unknown;
    const operate = async ({ id, insist, clock }) => {
      await clock.sleep(2 * 3_600_000);
      stopped = await insist((worker) => crawlStatus(worker, id));
      await insist((worker) => resumeCrawl(worker, id));
    };
    const { status, events } = await simulate({ ...CALM, size: 60, answer: chainOf(60), outages, operate });
    const stopReason = 'site.test stayed down (connection refused) for longer than limits.outageMinutes';
    expect(stopped).toMatchObject({ state: 'stopped', stopReason, pages: { failed: 0 } });
    expect(events).toContainEqual({ type: 'crawl-stopped', status: stopped });
    expect(status).toMatchObject({ outcome: 'complete', records: 60, stopReason: undefined });
  });

  test('it goes on while another host has work, and takes the first up again', async () => {
    const rules = { start: [`${ORIGIN}/1`, 'http://slow.test/1'], limits: {} };
    const latency = { 'slow.test': 20_000 };
    const run = await simulate({ ...CALM, rules, answer: chainOf(200), outages, latency });
    expect(run.status).toMatchObject({ outcome: 'complete', records: 400 });
  });

  test('the time limit comes first if it is shorter', async () => {
    const { status } = await simulate({ ...CALM, answer: chainOf(60), outages, rules: { limits: { minutes: 2 } } });
    expect(status).toMatchObject({ outcome: 'partial', limits: ['minutes'], lost: 1, pages: { open: 0 } });
    expect(Object.keys(status.reasons)).toEqual([expect.stringMatching(/^connection refused, and the time limit/)]);
    expect(secondsOf(status)).toBeLessThan(130);
  });
});

test.each([
  ['an outage', { outages: [down('502', 3, 600)] }, { cause: 'HTTP 502', givesUpAt: expect.any(String) }],
  [
    'Retry-After: 3600',
    { answer: ({ n, isFirst, fault }) => n === 2 && isFirst && fault(429, '3600') },
    { cause: 'it asked for a pause (HTTP 429)', until: expect.stringMatching(/^2030-01-01T01:00/) },
  ],
])('during %s, the status names the host, the cause and the time', async (_, night, wait) => {
  let during: unknown;
  const operate = async ({ id, insist, clock }) => {
    await clock.sleep(120_000);
    during = await insist((worker) => crawlStatus(worker, id));
  };
  const { status } = await simulate({ ...CALM, size: 60, ...night, operate });
  expect(during).toMatchObject({
    state: 'running',
    waiting: [{ host: 'site.test', until: expect.any(String), ...wait }],
  });
  expect(status).toMatchObject({ outcome: 'complete', waiting: [] });
});

describe('the pace', () => {
  test.each([2, 0])('under Crawl-delay: 5 and rate %d goes on within one delay of a resume', async (rate) => {
    let resumedAt = 0;
    const operate = async ({ id, insist, clock }) => {
      await clock.sleep(12_000);
      await insist((worker) => stopCrawl(worker, id));
      await clock.sleep(1000);
      resumedAt = clock.now();
      await insist((worker) => resumeCrawl(worker, id));
    };
    const rules = { start: rangeOf(200), rate, limits: {} };
    const { requests } = await simulate({
      ...CALM,
      rules,
      answer: everyPage,
      robots: 'User-agent: *\nCrawl-delay: 5',
      operate,
    });
    const gaps = requests.slice(1).map(({ at }, index) => at - requests[index].at);
    expect(requests.find(({ at }) => at > resumedAt).at - resumedAt).toBeLessThanOrEqual(5000);
    expect([gaps.length, Math.min(...gaps) > 4950, Math.max(...gaps) < 7000]).toEqual([199, true, true]);
  });

  test('is for requests only: 5,000 items that share a detail page are two pages', async () => {
    const answer = ({ n, html }) => html(n === 1 ? '<li><a href=/2>x</a>'.repeat(5000) : '<h1>shared');
    const pages = {
      list: { items: 'li', fields: { text: '.' }, detail: { css: 'a', as: 'item' } },
      item: { fields: { heading: 'h1' } },
    };
    const { status, events } = await simulate({ ...CALM, answer, rules: { rate: 0.1, pages, limits: { pages: 2 } } });
    expect(status).toMatchObject({ outcome: 'complete', records: 5000, pages: { done: 2 } });
    expect(events.filter(({ type }) => type === 'page-done')).toHaveLength(2);
    expect(secondsOf(status)).toBeLessThan(300);
  });

  test.each([4, 15, 60, 300])('of a quick host holds among %d slow ones', async (count) => {
    const slow = Array.from({ length: count }, (_, index) => `a${index}.test`);
    const rules = { start: [...slow.map((host) => rangeOf(6, host)), rangeOf(30)], rate: 0, limits: {} };
    const latency = Object.fromEntries(slow.map((host) => [host, 10_000]));
    const { status, requests } = await simulate({ ...CALM, rules, answer: everyPage, latency });
    const quick = requests.filter(({ host }) => host === 'site.test');
    expect(status.records).toBe(count * 6 + 30);
    // Until it has been tried, nothing tells it from the others. After that it has workers of its own.
    expect(requests.indexOf(quick[0])).toBeLessThan(3 * count);
    expect(quick.at(-1).at - quick[0].at).toBeLessThan(count < 16 ? 20_000 : 45_000);
  });
});

test.each([1, 2, 3, 4, 5, 6])('a limit on depth gives the same pages when page %d is slow', async (slow) => {
  // Page 5 is at depth 2 by way of page 2, and at depth 3 by way of pages 3 and 4.
  const links = { 1: [2, 3], 2: [5], 3: [4], 4: [5, 6], 5: [8], 6: [8], 8: [] };
  const answer = async ({ n, html, clock }) => {
    if (n === slow) await clock.sleep(20_000);
    return html(`<li>${n}</li>${links[n].map((link) => `<a href=/${link}></a>`).join('')}`);
  };
  const { status, records, requests } = await simulate({ ...CALM, answer, rules: { limits: { depth: 3 } } });
  expect([records.map(({ text }) => text).join(''), requests.length, status.outcome]).toEqual([
    '1234568',
    7,
    'complete',
  ]);
});
