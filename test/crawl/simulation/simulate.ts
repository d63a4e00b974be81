import { resumeCrawl, startCrawl, stopCrawl } from '../../../shared/crawl/control.ts';
import { readRecords } from '../../../shared/crawl/records.ts';
import { crawlStatus } from '../../../shared/crawl/status.ts';
import { handleConvert, handleDeadLetter, handleFetch } from '../../../shared/crawl/steps.ts';
import { StatusError } from '../../../shared/http/fetch-error.ts';
import { defineRules } from '../../../shared/rules/load.ts';
import { faultyPorts, seededRandom, virtualClock } from './world.ts';

export const RATE = 10;
const ORIGIN = 'http://site.test';
const VISIBILITY_MILLISECONDS = 100_000;
const MOST_RECEIVES = 5;
const MOST_MESSAGES = 500_000;

/** Page n links to its two children, and back. Every seventh page is missing, and a leaf. */
export function linksOf(n: number, size: number, isFlat: boolean) {
  if (isFlat) return n === 1 ? Array.from({ length: size }, (_, i) => i + 1) : [];
  return [2 * n, 2 * n + 1, 1, Math.ceil(n / 2)].filter((link) => link <= size);
}

export const isMissing = (n: number) => n % 7 === 0;

/** Runs the real steps on a pool of workers, with virtual time, until nothing is left to do. */
export async function simulate({
  seed,
  size = 16,
  faultRate = 0.004,
  isFlat = false,
  limits = {},
  sabotage = (ports) => ports,
}) {
  const random = seededRandom(seed);
  const clock = virtualClock();
  const requests = [];
  const finishIds = new Set();
  let messages = 0;
  let longestSleep = 0;

  const { ports, counter } = faultyPorts(clock, random, faultRate, function deliver(queue, message, delay) {
    const isFaulty = () => random() < faultRate * 10;
    for (let copies = isFaulty() ? 2 : 1; copies > 0; copies--)
      receive(queue, message, delay + (isFaulty() ? random() * 5000 : random() * 30));
  });
  const fetchPage = async (url: string) => {
    const n = Number(new URL(url).pathname.slice(1));
    if (n > 0) requests.push({ n, at: clock.now() });
    await clock.sleep(random() * 300);
    if (!(n > 0) || isMissing(n)) throw new StatusError(404, undefined);
    const links = linksOf(n, size, isFlat).map((link) => `<a href="/${link}"></a>`);
    return { url, bytes: Buffer.from(`<li>${n}a<li>${n}b</li>${links.join('')}`) };
  };
  const sleep = (milliseconds: number) => {
    longestSleep = Math.max(longestSleep, milliseconds);
    return clock.sleep(milliseconds);
  };
  const processor = { onFinish: (_, { id }) => finishIds.add(id) };
  const workers = Array.from({ length: 4 }, () => ({
    ...sabotage(ports),
    now: clock.now,
    sleep,
    fetchPage,
    tickSeconds: 1,
    processor,
  }));
  const anyWorker = () => workers[Math.floor(random() * workers.length)];

  async function succeeds(action) {
    try {
      await action();
      return true;
    } catch {
      return false;
    }
  }
  async function insist(action) {
    let result: unknown;
    for (let tries = 0; tries < 200 && !(await succeeds(async () => (result = await action(anyWorker())))); tries++);
    return result;
  }
  async function receive(queue, message, delay) {
    if (++messages > MOST_MESSAGES) return;
    await clock.sleep(delay);
    for (let receives = 0; receives < MOST_RECEIVES; receives++) {
      if (await succeeds(() => (queue === 'fetch' ? handleFetch : handleConvert)(anyWorker(), message))) return;
      await clock.sleep(VISIBILITY_MILLISECONDS);
    }
    await insist((worker) => handleDeadLetter(worker, message));
  }
  const settled = async (action) => (await Promise.all([insist(action), clock.run()]))[0];

  const pages = { list: { items: 'li', fields: { text: '.' }, follow: ['a'] } };
  const rules = defineRules({
    name: 'simulated',
    rate: RATE,
    limits: { pages: size, ...limits },
    start: [`${ORIGIN}/1`],
    pages,
  });
  const operator = (async () => {
    const { id } = await insist((worker) => startCrawl(worker, rules));
    if (faultRate > 0 && random() < 0.5) {
      await clock.sleep(random() * 6000);
      await insist((worker) => stopCrawl(worker, id));
      await clock.sleep(random() * 20_000);
      await insist((worker) => resumeCrawl(worker, id));
    }
    return id;
  })();
  await clock.run();
  const id = await operator;
  const { calls } = counter;
  const status = await settled((worker) => crawlStatus(worker, id));
  const records = await settled((worker) => Array.fromAsync(readRecords(worker, id)));
  return { status, records, requests, calls, longestSleep, finishIds, id };
}
