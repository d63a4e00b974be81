import { CRAWLS } from '../crawl/layout.ts';
import type { Ports } from '../crawl/ports.ts';
import { readRecordPage } from '../crawl/records.ts';
import { type CrawlStatus, crawlStatus } from '../crawl/status.ts';
import type { Fields } from '../rules/model.ts';

interface Paging {
  cursor?: string;
  limit: number;
}

interface List<Entry> {
  items: Entry[];
  /** Null on the last page. */
  cursor: string | null;
}

/** A Lambda response holds 6 MB, and escaping the body into it can double its size. */
const MOST_BODY_BYTES = 2_900_000;

/** The newest first. */
export async function crawlList(ports: Ports, { cursor, limit }: Paging): Promise<List<CrawlStatus>> {
  const crawls = await ports.table.query(CRAWLS, { after: cursor, descending: true, limit: limit + 1 });
  const items = await Promise.all(crawls.slice(0, limit).map(({ sort }) => crawlStatus(ports, sort)));
  return { items, cursor: crawls.length > limit ? items[limit - 1].id : null };
}

/** Gives fewer than `limit` records where that many would not fit in a response. */
export async function recordList(ports: Ports, crawlId: string, paging: Paging): Promise<List<Fields>> {
  const { items, cursor } = await readRecordPage(ports, crawlId, paging);
  let bytes = 0;
  const fitting = items.findIndex((item) => {
    bytes += Buffer.byteLength(JSON.stringify(item));
    return bytes > MOST_BODY_BYTES;
  });
  if (fitting < 0 || items.length === 1) return { items, cursor: cursor ?? null };
  return recordList(ports, crawlId, { ...paging, limit: Math.max(fitting, 1) });
}
