import type { Rules } from '../rules/model.ts';
import type { CrawlContext } from './context.ts';
import { findCrawl } from './crawl-state.ts';
import { admit, pageIdIn, startVisits, type Waiting } from './frontier.ts';
import { type Crawl, keyOf, type Lease, LIMIT_REASON, type PageState, partitionOf } from './layout.ts';
import type { Item } from './ports.ts';
import { readAll, update } from './storage.ts';
import { rulesOf } from './stored-rules.ts';

export type Leased = Waiting & Lease;

const LEASE_MILLISECONDS = 20 * 60_000;
const MOST_EXPIRIES = 2;
const MOST_LEASES = 1000;
const MOST_LEASES_A_HOST = 128;
/** How far ahead of a host's rate its pages are queued. */
const SECONDS_QUEUED = 4;

/** A crawl's heartbeat: it releases waiting pages at each host's pace, rescues lost ones and sees the end. */
export async function tick(context: CrawlContext, crawlId: string, turn: number): Promise<void> {
  const state = await findCrawl(context, crawlId);
  if (!state || state.isStopped || state.crawl.value.result || turn <= state.crawl.value.turn) return;
  const { table, queues } = context;
  const rules = await rulesOf(context, crawlId);
  if (state.crawl.value.turn === 0) await admit(context, crawlId, rules, startVisits(rules));

  // Leases are read first: a worker adds its links before it gives up its lease, so none can slip between.
  const leases = await readAll<Leased>(table, partitionOf(crawlId, 'leases'));
  await renewExpired(context, state.crawl.value, leases);
  const due = await dueVisits(context, state.crawl.value, rules, leases);
  const crawl = due.length > 0 ? await release(context, state.crawl, rules, due) : state.crawl;

  // The second look covers a duplicate of this tick that turned the last waiting visit into a lease meanwhile.
  const isOver =
    leases.length + due.length === 0 && (await table.query(partitionOf(crawlId, 'leases'), { limit: 1 })).length === 0;
  if (isOver) return queues.send('convert', [{ type: 'finish', crawlId }]);
  await queues.send('fetch', [{ type: 'tick', crawlId, turn: turn + 1 }], context.tickSeconds);
  if (crawl) await update(table, crawl, { turn });
}

async function dueVisits(
  { table, now }: CrawlContext,
  crawl: Crawl,
  rules: Rules,
  leases: Item<Leased>[],
): Promise<Item<Waiting>[]> {
  const partition = partitionOf(crawl.id, 'waiting');
  const isPaced = rules.rate > 0 && crawl.pagesReleased < rules.limits.pages && now() < crawl.deadline;
  const window = isPaced ? Math.min(Math.ceil(rules.rate * SECONDS_QUEUED), MOST_LEASES_A_HOST) : MOST_LEASES_A_HOST;
  const due: Item<Waiting>[] = [];
  for (let after: string | undefined; leases.length + due.length < MOST_LEASES; ) {
    const items = await table.query<Waiting>(partition, { after, limit: window });
    if (items.length === 0) break;
    const [host] = items[0].sort.split(' ');
    const room = window - leases.filter((lease) => lease.value.host === host).length;
    due.push(...items.filter(({ sort }) => sort.startsWith(`${host} `)).slice(0, Math.max(0, room)));
    after = `${host}!`;
  }
  return due;
}

/** Returns the crawl with its new count, or nothing if another tick came first. */
async function release(
  context: CrawlContext,
  crawl: Item<Crawl>,
  rules: Rules,
  due: Item<Waiting>[],
): Promise<Item<Crawl> | undefined> {
  const { table, now } = context;
  const { id: crawlId, run, deadline } = crawl.value;
  const urls = [...new Map(due.map(({ value }) => [pageIdIn(value.id), value.url]))];
  const known = await table.getMany(urls.map(([pageId]) => keyOf(crawlId, 'pages', pageId)));
  const countedPages = new Set(crawl.value.countedPages);
  let { pagesReleased } = crawl.value;
  const newPages = urls
    .filter((_, index) => !known[index])
    .map(([pageId, url]): Item<PageState> => {
      if (!countedPages.has(pageId) && pagesReleased < rules.limits.pages) {
        countedPages.add(pageId);
        pagesReleased++;
      }
      const limit = now() >= deadline ? 'minutes' : countedPages.has(pageId) ? undefined : 'pages';
      const value: PageState = limit
        ? { url, state: 'skipped', reason: LIMIT_REASON + limit, attempts: 0 }
        : { url, state: 'open', attempts: 0 };
      return { ...keyOf(crawlId, 'pages', pageId), value, version: 1 };
    });

  // Pages are counted by name before they exist, so a crash neither passes the page limit nor wastes any of it.
  const counted = await update(table, crawl, { pagesReleased, countedPages: [...countedPages] });
  if (!counted) return undefined;
  await Promise.all(newPages.map((page) => table.putIf(page, undefined)));
  for (const [pageId] of urls) countedPages.delete(pageId);
  const leases = due.map(({ sort, value }) => ({
    ...keyOf(crawlId, 'leases', value.id),
    value: { ...value, host: sort.split(' ')[0], run, until: now() + LEASE_MILLISECONDS, expiries: 0 },
    version: 1,
  }));
  await table.putMany(leases);
  await table.deleteMany(due);
  await requestFetches(context, crawlId, leases);
  return { ...counted, value: { ...counted.value, countedPages: [...countedPages] } };
}

/** A lease expires when its message was lost or dead-lettered. A page that keeps doing so is failed. */
async function renewExpired(context: CrawlContext, crawl: Crawl, leases: Item<Leased>[]): Promise<void> {
  const { table, now } = context;
  const renewed: Item<Leased>[] = [];
  for (const lease of leases) {
    const isFromEarlierRun = lease.value.run < crawl.run;
    if (!isFromEarlierRun && lease.value.until > now()) continue;
    const expiries = lease.value.expiries + (isFromEarlierRun ? 0 : 1);
    if (expiries > MOST_EXPIRIES) await giveUp(context, crawl.id, lease);
    if (expiries > MOST_EXPIRIES + 1) await table.deleteMany([lease]);
    else if (await update(table, lease, { run: crawl.run, until: now() + LEASE_MILLISECONDS, expiries }))
      renewed.push(lease);
  }
  await requestFetches(context, crawl.id, renewed);
}

async function giveUp({ table }: CrawlContext, crawlId: string, lease: Item<Leased>): Promise<void> {
  const page = await table.get<PageState>(keyOf(crawlId, 'pages', pageIdIn(lease.sort)));
  if (page) await update(table, page, { state: 'failed', reason: 'its worker kept dying or timing out' });
}

async function requestFetches({ queues }: CrawlContext, crawlId: string, leases: Item[]): Promise<void> {
  const pageIds = new Set(leases.map(({ sort }) => pageIdIn(sort)));
  await queues.send(
    'fetch',
    [...pageIds].map((pageId) => ({ type: 'fetch', crawlId, pageId })),
  );
}
