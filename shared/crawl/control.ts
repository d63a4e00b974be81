import { randomBytes } from 'node:crypto';
import type { Rules } from '../rules/model.ts';
import type { StoreContext } from './context.ts';
import { requireCrawl } from './crawl-state.ts';
import { CrawlRefusedError } from './errors.ts';
import { ALL_CRAWLS, CRAWLS, type Crawl, crawlKey, FORMAT, stopKey } from './layout.ts';
import { type CrawlStatus, crawlStatus } from './status.ts';
import { scan, update } from './storage.ts';
import { rulesOf, storeRules } from './stored-rules.ts';

const MINUTE = 60_000;

export async function startCrawl(context: StoreContext, rules: Rules): Promise<CrawlStatus> {
  await refuseIfAllStopped(context);
  const startedAt = context.now();
  // Ids sort by starting time.
  const id = `${new Date(startedAt).toISOString().replace(/[-:Z]/g, '').replace(/[T.]/g, '-')}-${randomBytes(2).toString('hex')}`;
  const deadline = startedAt + rules.limits.minutes * MINUTE;
  const crawl: Crawl = {
    format: FORMAT,
    id,
    name: rules.name,
    startedAt,
    deadline,
    run: 1,
    turn: 0,
    pagesReleased: 0,
    countedPages: [],
  };
  await storeRules(context, id, rules);
  await context.table.putMany([{ ...crawlKey(id), value: crawl, version: 1 }]);
  await context.queues.send('fetch', [{ type: 'tick', crawlId: id, turn: 1 }]);
  return crawlStatus(context, id);
}

export async function stopCrawl(context: StoreContext, id: string): Promise<CrawlStatus> {
  const { crawl } = await requireCrawl(context, id);
  if (!crawl.value.result) await context.table.putMany([{ ...stopKey(id), value: true, version: 1 }]);
  return crawlStatus(context, id);
}

/** Takes a crawl over from a stop or from dead workers. Its time limit starts anew. */
export async function resumeCrawl(context: StoreContext, id: string): Promise<CrawlStatus> {
  for (
    let { crawl } = await requireCrawl(context, id);
    !crawl.value.result;
    { crawl } = await requireCrawl(context, id)
  ) {
    await refuseIfAllStopped(context);
    const deadline = context.now() + (await rulesOf(context, id)).limits.minutes * MINUTE;
    if (!(await update(context.table, crawl, { run: crawl.value.run + 1, deadline }))) continue;
    await context.table.deleteMany([stopKey(id)]);
    await context.queues.send('fetch', [{ type: 'tick', crawlId: id, turn: crawl.value.turn + 1 }]);
    break;
  }
  return crawlStatus(context, id);
}

/** Setting the flag stops every crawl. Clearing it resumes those that have no stop flag of their own. */
export async function setGlobalStop(context: StoreContext, isStopped: boolean): Promise<void> {
  const { table } = context;
  if (isStopped) return table.putMany([{ ...stopKey(ALL_CRAWLS), value: true, version: 1 }]);
  await table.deleteMany([stopKey(ALL_CRAWLS)]);
  for await (const { value: crawl } of scan<Crawl>(table, CRAWLS)) {
    if (!crawl.result && !(await table.get(stopKey(crawl.id)))) await resumeCrawl(context, crawl.id);
  }
}

async function refuseIfAllStopped({ table }: StoreContext): Promise<void> {
  if (await table.get(stopKey(ALL_CRAWLS))) {
    throw new CrawlRefusedError(
      'All crawls are stopped by the global stop flag. Clear it with `xmlcrawl resume --all`, or DELETE /stop.',
    );
  }
}
