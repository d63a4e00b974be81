import { readPage } from '../extract/extract.ts';
import type { Reading } from '../extract/reading.ts';
import { LimitError } from '../markup/limits.ts';
import { type Page, parse } from '../page/page.ts';
import type { Rules } from '../rules/model.ts';
import type { CrawlContext } from './context.ts';
import { findCrawl } from './crawl-state.ts';
import { admit, nextInRange } from './frontier.ts';
import {
  digest,
  keyOf,
  type PageState,
  pageIdOf,
  partitionOf,
  type ReadingSummary,
  rawBlob,
  type Visit,
  xmlBlob,
} from './layout.ts';
import type { Item } from './ports.ts';
import { processPage } from './processor.ts';
import { placeOf, sortable, storeRecords } from './records.ts';
import { readAll, unbox, update } from './storage.ts';
import { rulesOf } from './stored-rules.ts';
import type { Leased } from './tick.ts';

const MOST_WARNINGS = 20;

/** A page that has ended. It has no content if it failed or was skipped. */
interface Ended {
  crawlId: string;
  pageId: string;
  state: PageState;
  content?: Page;
}

/** Converts a stored page, and reads it for every visit that waits for it. */
export async function convertStep(context: CrawlContext, crawlId: string, pageId: string): Promise<void> {
  const { table } = context;
  const crawl = await findCrawl(context, crawlId);
  const page = await table.get<PageState>(keyOf(crawlId, 'pages', pageId));
  if (!crawl || crawl.isStopped || !page) return;
  const rules = await rulesOf(context, crawlId);
  const ended = await convert(context, crawlId, page);
  // The page has ended before its leases are read, so a later visit sees that and asks for its own reading.
  for (const lease of await readAll<Leased>(table, partitionOf(crawlId, 'leases'), pageId)) {
    await serveVisit(context, rules, ended, await unbox(context, lease.value.visit));
    await table.deleteMany([lease]);
  }
}

async function convert({ blobs, table }: CrawlContext, crawlId: string, page: Item<PageState>): Promise<Ended> {
  const { sort: pageId, value: state } = page;
  if (state.state === 'failed' || state.state === 'skipped') return { crawlId, pageId, state };
  const bytes = await blobs.get(rawBlob(crawlId, pageId));
  if (!bytes) throw new Error(`The stored page ${rawBlob(crawlId, pageId)} is missing.`);

  let content: Page | undefined;
  let changes: Partial<PageState> = { state: 'done' };
  try {
    content = parse(bytes, { contentType: state.contentType, url: state.finalUrl });
    if (state.state === 'open') await blobs.put(xmlBlob(crawlId, pageId), content.xmlBytes());
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    content = undefined;
    changes = { state: 'failed', reason: error.message };
  }
  if (state.state === 'open' && !(await update(table, page, changes)))
    throw new Error(`Page ${pageId} changed while it was converted.`);
  return { crawlId, pageId, state: { ...state, ...changes }, content };
}

async function serveVisit(context: CrawlContext, rules: Rules, ended: Ended, visit: Visit): Promise<void> {
  const { crawlId, pageId, state } = ended;
  const { purpose } = visit;
  // A reading is known by the final address, so a page that several redirects lead to gives its records once.
  const url = state.finalUrl ?? state.url;
  const id = digest([pageIdOf(url), purpose.as, purpose.with, purpose.isSitemap ?? false, visit.place]);
  const key = keyOf(crawlId, 'readings', id);
  let summary = (await context.table.get<ReadingSummary>(key))?.value;

  if (!summary) {
    const { records, links, warnings, ...counts } = await read(context, rules, ended, visit);
    const prefix = visit.place ?? `${sortable(url)}!${id}`;
    await storeRecords(context, crawlId, rules, records, prefix);
    const visits = links.map(
      ({ url, ...purpose }, index): Visit =>
        purpose.item
          ? { url, purpose, depth: visit.depth, place: placeOf(`${prefix}.`, index) }
          : { url, purpose, depth: visit.depth + 1 },
    );
    const isCutByDepth = await admit(context, crawlId, rules, visits);
    const hookWarnings = context.processor ? await processPage(context.processor, records, { crawlId, id }) : [];
    const kept = [...new Set([...hookWarnings, ...warnings])]
      .slice(0, MOST_WARNINGS)
      .map((warning) => warning.slice(0, 1000));
    summary = { pageId, records: records.length, ...counts, isCutByDepth, warnings: kept };
    await context.table.putMany([{ ...key, value: summary, version: 1 }]);
  }
  // Past its last page, a site often redirects to one that we have read.
  const isRepeat = summary.pageId !== pageId && pageIdOf(url) !== pageId && visit.range?.index !== visit.range?.from;
  if (summary.matched > 0 && !isRepeat) await admit(context, crawlId, rules, nextInRange(visit));
}

async function read({ table }: CrawlContext, rules: Rules, ended: Ended, { purpose }: Visit): Promise<Reading> {
  let reason = ended.state.reason ?? ended.state.state;
  try {
    if (ended.content) return readPage(ended.content, rules, purpose);
  } catch (error) {
    if (!(error instanceof LimitError)) throw error;
    reason = error.message;
    const page = await table.get<PageState>(keyOf(ended.crawlId, 'pages', ended.pageId));
    if (page) await update(table, page, { state: 'failed', reason });
  }
  const records = purpose.item ? [{ ...purpose.item, _error: reason }] : [];
  return { records, links: [], matched: 0, dropped: 0, fields: {}, warnings: [] };
}
