import { requireCrawl } from './crawl-state.ts';
import { UnknownCrawlError } from './errors.ts';
import { CRAWLS, type Tally } from './layout.ts';
import type { Ports } from './ports.ts';
import { scan } from './storage.ts';
import { tally } from './tally.ts';

export interface CrawlStatus extends Tally {
  id: string;
  name: string;
  state: 'running' | 'stopped' | 'finished';
  outcome?: 'complete' | 'limit' | 'failed';
  startedAt: string;
  finishedAt?: string;
}

export async function crawlStatus(ports: Ports, id: string): Promise<CrawlStatus> {
  const { crawl, isStopped } = await requireCrawl(ports, id);
  const { name, result } = crawl.value;
  const startedAt = new Date(crawl.value.startedAt).toISOString();
  if (!result) return { id, name, state: isStopped ? 'stopped' : 'running', startedAt, ...(await tally(ports, id)) };
  const outcome = result.pages.done === 0 ? 'failed' : result.limits.length > 0 ? 'limit' : 'complete';
  return {
    id,
    name,
    state: 'finished',
    outcome,
    startedAt,
    ...result,
    finishedAt: new Date(result.finishedAt).toISOString(),
  };
}

/** The newest first. */
export async function* listCrawls(ports: Ports): AsyncGenerator<CrawlStatus> {
  for await (const { sort } of scan(ports.table, CRAWLS, { descending: true })) yield crawlStatus(ports, sort);
}

export async function latestCrawlId({ table }: Ports): Promise<string> {
  const [latest] = await table.query(CRAWLS, { descending: true, limit: 1 });
  if (!latest) throw new UnknownCrawlError();
  return latest.sort;
}
