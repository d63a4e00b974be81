import type { CrawlContext } from './context.ts';
import { findCrawl, requireCrawl } from './crawl-state.ts';
import { callHook } from './processor.ts';
import { readRecords } from './records.ts';
import { update } from './storage.ts';
import { tally } from './tally.ts';

/** Takes the final counts, hands the whole list to the processor, and marks the crawl finished, once. */
export async function finishStep(context: CrawlContext, crawlId: string): Promise<void> {
  let crawl = (await findCrawl(context, crawlId))?.crawl;
  if (!crawl || crawl.value.result) return;
  const total = await tally(context, crawlId);
  let records = 0;
  for await (const _ of readRecords(context, crawlId)) records++;
  const hookWarnings = await callHook('onFinish', () =>
    context.processor?.onFinish?.(readRecords(context, crawlId), { crawlId, id: `${crawlId}-finish` }),
  );
  const result = { ...total, records, warnings: [...hookWarnings, ...total.warnings], finishedAt: context.now() };
  while (!crawl.value.result && !(await update(context.table, crawl, { result })))
    ({ crawl } = await requireCrawl(context, crawlId));
}
