import type { Waiting } from './frontier.ts';
import { pageIdIn } from './frontier.ts';
import { LIMIT_REASON, type PageState, partitionOf, type ReadingSummary, type Tally } from './layout.ts';
import type { Ports } from './ports.ts';
import { scan } from './storage.ts';

const MOST_REASONS = 50;
const MOST_WARNINGS = 20;

/** Counts what is stored, and trusts no running counter. Records that will merge by key still count apart. */
export async function tally({ table }: Ports, crawlId: string): Promise<Tally> {
  const pages = { done: 0, failed: 0, skipped: 0, open: 0 };
  const total: Tally = { pages, records: 0, dropped: 0, reasons: {}, fields: {}, limits: [], warnings: [] };
  const limits = new Set<string>();
  const warnings = new Set<string>();

  const waiting = new Set<string>();
  for await (const { value } of scan<Waiting>(table, partitionOf(crawlId, 'waiting'))) waiting.add(pageIdIn(value.id));
  for await (const { sort, value: page } of scan<PageState>(table, partitionOf(crawlId, 'pages'))) {
    waiting.delete(sort);
    pages[page.state]++;
    if (page.reason === undefined) continue;
    if (page.reason.startsWith(LIMIT_REASON)) limits.add(page.reason.slice(LIMIT_REASON.length));
    const reason =
      page.reason in total.reasons || Object.keys(total.reasons).length < MOST_REASONS ? page.reason : 'other reasons';
    total.reasons[reason] ??= { count: 0, example: page.url.slice(0, 1000) };
    total.reasons[reason].count++;
  }
  pages.open += waiting.size;

  for await (const { value: reading } of scan<ReadingSummary>(table, partitionOf(crawlId, 'readings'))) {
    total.records += reading.records;
    total.dropped += reading.dropped;
    if (reading.isCutByDepth) limits.add('depth');
    for (const warning of reading.warnings) if (warnings.size < MOST_WARNINGS) warnings.add(warning);
    for (const [name, counts] of Object.entries(reading.fields)) {
      if (!Object.hasOwn(total.fields, name)) total.fields[name] = { filled: 0, empty: 0, unconvertible: 0 };
      for (const kind of ['filled', 'empty', 'unconvertible'] as const) total.fields[name][kind] += counts[kind];
    }
  }
  return { ...total, limits: [...limits], warnings: [...warnings] };
}
