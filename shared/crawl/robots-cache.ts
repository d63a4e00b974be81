import { fetchRobots, parseRobots, type Robots } from '../http/robots.ts';
import type { CrawlContext } from './context.ts';
import { keyOf } from './layout.ts';
import { type Boxed, box, unbox } from './storage.ts';

const robotsByWorker = new WeakMap<CrawlContext, Map<string, Promise<Robots>>>();
const MOST_CACHED = 1000;

/** An origin's robots.txt, fetched once for a crawl and then shared through the table. */
export function robotsFor(context: CrawlContext, crawlId: string, url: string): Promise<Robots> {
  const { origin } = new URL(url);
  const cache = robotsByWorker.get(context) ?? new Map<string, Promise<Robots>>();
  robotsByWorker.set(context, cache);
  const key = `${crawlId} ${origin}`;
  let robots = cache.get(key);
  if (!robots) {
    if (cache.size >= MOST_CACHED) cache.clear();
    robots = load(context, crawlId, origin);
    cache.set(key, robots);
    robots.catch(() => cache.delete(key));
  }
  return robots;
}

async function load(context: CrawlContext, crawlId: string, origin: string): Promise<Robots> {
  const key = keyOf(crawlId, 'robots', origin);
  const stored = await context.table.get<Boxed<string>>(key);
  if (stored) return parseRobots(origin, await unbox(context, stored.value));
  const text = await fetchRobots(context.fetchPage, origin);
  await context.table.putMany([{ ...key, value: await box(context, crawlId, text), version: 1 }]);
  return parseRobots(origin, text);
}
