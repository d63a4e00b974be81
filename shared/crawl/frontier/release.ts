import { grantsKey, pageIdIn, shardCountOf, shardsOf } from '../store/keys.ts';
import type { CrawlLimit, Lease, Shard } from '../store/layout.ts';
import { LIMIT_REASON } from '../store/layout.ts';
import type { Item } from '../store/ports.ts';
import { change, update } from '../store/storage.ts';
import { hasContent, skipPage } from '../store/stored-pages.ts';
import { hostOf, leaseIdOf } from '../store/visits.ts';
import type { Turn } from './context.ts';
import { ownPartition } from './context.ts';
import type { Due, DueVisit } from './due-visits.ts';
import { hasEnded } from './due-visits.ts';
import { groupBy } from './group-by.ts';
import { LEASE_MILLISECONDS } from './leases.ts';
import { isThin, queueRequests } from './requests.ts';
import { STEADY_SECONDS } from './shares.ts';
import { unstoredPages } from './unstored-pages.ts';

const PAGES_IN_A_CHAIN = 2;

interface PageCount {
  pagesReleased: number;
  countedPages: string[];
  isAtLimit?: boolean;
  /** The pages and the visits that a limit keeps out. */
  limits: Map<string, CrawlLimit>;
}

/** Turns due visits into leases and queues their pages. Returns the shard with its new count, unless another tick came first. */
export async function release(
  turn: Turn,
  item: Item<Shard>,
  { visits: due, isSteady }: Due,
  standing: Item<Lease>[],
): Promise<Item<Shard> | undefined> {
  const { context, crawl } = turn;
  const { table, queues, now } = context;
  const leased = new Set(standing.flatMap(({ sort }) => [sort, pageIdIn(sort)]));
  // Pages are counted by name before they are leased, so a crash neither passes the page limit nor wastes any of it.
  const { limits, ...count } = await countWithinLimit(turn, due, leased);
  const counted = await update(table, item, { ...count, releases: (item.value.releases ?? 0) + 1, rest: undefined });
  if (!counted) return undefined;
  await skipPages(turn, due, limits);

  const ended = new Set(
    due.filter(({ pageId, page }) => hasEnded(page) || limits.has(pageId)).map(({ pageId }) => pageId),
  );
  const standingById = new Map(standing.map(({ sort, value }) => [sort, value]));
  const underWay = standing.length + due.length;
  const callsTick =
    (isThin(context, underWay) && underWay <= PAGES_IN_A_CHAIN && shardCountOf(crawl.id) === 1) || undefined;
  const leases = due.map(({ item: waiting, pageId, page }): Item<Lease> => {
    const id = leaseIdOf(waiting);
    const isLater = (hasEnded(page) && !leased.has(pageId)) || undefined;
    // A tick that died may have leased it already, and a worker may be serving it on those terms.
    const limit = standingById.has(id) ? standingById.get(id)?.limit : limits.get(id);
    const terms = { run: crawl.run, until: now() + LEASE_MILLISECONDS, expiries: 0, isLater, limit, callsTick };
    return {
      partition: ownPartition(turn, 'leases'),
      sort: id,
      value: { ...waiting.value, host: hostOf(waiting), ...terms },
      version: 1,
    };
  });
  await table.putMany(leases);
  const toFetch = (isPaced: boolean): Lease[] =>
    due.flatMap((visit, index) => (!ended.has(visit.pageId) && visit.isPaced === isPaced ? leases[index].value : []));
  const hasBacklog = isSteady && toFetch(true).length >= turn.rules.rate * STEADY_SECONDS;
  const isUrgent = isThin(context, underWay) && !hasBacklog;
  for (const isPaced of [true, false]) await queueRequests(turn, toFetch(isPaced), { isUrgent, isPaced });
  await queues.send(
    'read',
    Array.from(ended, (pageId) => ({ type: 'read', crawlId: crawl.id, pageId })),
  );
  // Last, so that a tick which dies is made good by the next, and not only when the leases expire.
  await table.deleteMany(due.map(({ item: waiting }) => waiting));

  const settled = new Set(leases.flatMap(({ sort }) => [sort, pageIdIn(sort)]));
  const countedPages = count.countedPages.filter((name) => !settled.has(name));
  return { ...counted, value: { ...counted.value, countedPages } };
}

/** Each of several shards asks for just the pages that it needs, so that together they neither pass the limit nor waste it. */
async function countWithinLimit(turn: Turn, due: DueVisit[], leased: Set<string>): Promise<PageCount> {
  const { context, crawl, rules, shard } = turn;
  const unstored = await unstoredPages(turn, due);
  const wanted = countPages(turn, due, { leased, unstored }, rules.limits.pages);
  if (shardCountOf(crawl.id) === 1) return wanted;
  const grants = await change<number[]>(
    context.table,
    grantsKey(crawl.id),
    (held = shardsOf(crawl.id).map(() => 0)) => {
      const left = rules.limits.pages - held.reduce((sum, pages) => sum + pages, 0);
      const own = Math.min(wanted.pagesReleased, held[shard] + left);
      return own > held[shard] ? held.with(shard, own) : undefined;
    },
  );
  const granted = grants?.[shard] ?? 0;
  return granted >= wanted.pagesReleased
    ? wanted
    : { ...countPages(turn, due, { leased, unstored }, granted), isAtLimit: true };
}

/** A new page counts once. In a cycle of detail pages, which needs no new page to go on for ever, so does each visit. */
function countPages(
  { context, crawl, state }: Turn,
  due: DueVisit[],
  { leased, unstored }: { leased: Set<string>; unstored: Set<string> },
  most: number,
): PageCount {
  const counted = new Set(state.countedPages);
  const limits: PageCount['limits'] = new Map();
  const isTimeUp = context.now() >= crawl.deadline;
  let { pagesReleased } = state;
  const isNew = (name: string): boolean => !leased.has(name) && !counted.has(name) && !limits.has(name);
  const count = (name: string): void => {
    if (isTimeUp) limits.set(name, 'minutes');
    else if (pagesReleased >= most || unstored.has(name)) limits.set(name, 'pages');
    else {
      counted.add(name);
      pagesReleased++;
    }
  };
  for (const { item, pageId, page } of due) {
    // Past the time limit, not even a stored page is read again.
    const countsByItself = item.value.isCircular || (isTimeUp && hasContent(page));
    // A page has a lease until it has an item, and the leases were read first, so a counted page is in one of the two.
    if (!page && isNew(pageId)) count(pageId);
    else if (countsByItself && isNew(leaseIdOf(item))) count(leaseIdOf(item));
  }
  return { pagesReleased, countedPages: [...counted], limits };
}

async function skipPages({ context, crawl }: Turn, due: DueVisit[], limits: PageCount['limits']): Promise<void> {
  const skipped = groupBy(
    due.filter(({ pageId }) => limits.has(pageId)),
    ({ pageId }) => pageId,
  );
  const writes = Array.from(skipped, ([pageId, [{ item }]]) => {
    const { url, details, from } = item.value;
    const reason = LIMIT_REASON + limits.get(pageId);
    return skipPage(context, crawl.id, pageId, { url, method: details?.method, from, reason });
  });
  await Promise.all(writes);
}
