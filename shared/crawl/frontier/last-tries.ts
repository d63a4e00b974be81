import type { StoreContext } from '../store/context.ts';
import type { FrontierPart } from '../store/keys.ts';
import { frontierKey, keyOf, pageIdIn, partitionOf } from '../store/keys.ts';
import type { PageState, Waiting } from '../store/layout.ts';
import type { Item, PageRequest } from '../store/ports.ts';
import { change, unbox } from '../store/storage.ts';
import { rulesOf } from '../store/stored-rules.ts';
import { hostOf, waitingItem } from '../store/visits.ts';
import { VISITS_A_SLICE } from './admit.ts';
import { leasesOf } from './leases.ts';

// A page that has used up its attempts is put off until nothing else is left, and then has one more.

export async function putOff(context: StoreContext, { crawlId, pageId }: PageRequest, url: string): Promise<void> {
  const leases = await leasesOf(context, crawlId, pageId, url);
  const rules = await rulesOf(context, crawlId);
  const items = leases.map(async ({ value: { visit, from } }) =>
    waitingItem(context, crawlId, rules, { visit: await unbox(context, visit), from }),
  );
  await context.table.putMany(movedTo(crawlId, 'put-off', await Promise.all(items)));
  await context.table.deleteMany(leases);
}

/** Puts some of those visits back in the frontier. Returns whether there were any. */
export async function beginLastTries({ table }: StoreContext, crawlId: string, shard: number): Promise<boolean> {
  const items = await table.query<Waiting>(partitionOf(crawlId, 'put-off', shard), { limit: VISITS_A_SLICE });
  if (items.length === 0) return false;
  const reopen = (pageId: string): Promise<unknown> =>
    change<PageState>(table, keyOf(crawlId, 'pages', pageId), (page) =>
      page?.lastTry === 'put-off' ? { ...page, lastTry: 'due' } : undefined,
    );
  await Promise.all([...new Set(items.map(({ value }) => pageIdIn(value.id)))].map(reopen));
  await table.putMany(movedTo(crawlId, 'waiting', items));
  await table.deleteMany(items);
  return true;
}

function movedTo(crawlId: string, part: FrontierPart, items: Item<Waiting>[]): Item<Waiting>[] {
  return items.map((item) => ({ ...item, ...frontierKey(crawlId, part, hostOf(item), item.sort) }));
}
