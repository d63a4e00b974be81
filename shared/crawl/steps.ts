import type { CrawlContext, StoreContext } from './context.ts';
import { convertStep } from './convert-step.ts';
import { findCrawl } from './crawl-state.ts';
import { fetchStep } from './fetch-step.ts';
import { finishStep } from './finish-step.ts';
import { type ConvertMessage, type FetchMessage, RAW_PREFIX } from './ports.ts';
import { tick } from './tick.ts';

const GRACE_MILLISECONDS = 24 * 3_600_000;

// Every step can run twice for one message. One that throws wants its message again.

export function handleFetch(context: CrawlContext, message: FetchMessage): Promise<void> {
  return message.type === 'tick' ? tick(context, message.crawlId, message.turn) : fetchStep(context, message);
}

export async function handleConvert(context: CrawlContext, message: ConvertMessage): Promise<void> {
  if (message.type === 'finish') return finishStep(context, message.crawlId);
  if (message.type === 'read') return convertStep(context, message.crawlId, message.pageId);
  const [crawlId, pageId] = message.key.slice(RAW_PREFIX.length).split('/');
  if (pageId) await convertStep(context, crawlId, pageId);
}

/**
 * For a message that failed every delivery. A page's message can go, as its lease brings the page back.
 * Nothing else would bring back a crawl's tick or its finish, so a new tick does, until the time limit is long past.
 */
export async function handleDeadLetter(context: StoreContext, message: FetchMessage | ConvertMessage): Promise<void> {
  if (message.type !== 'tick' && message.type !== 'finish') return;
  const crawl = (await findCrawl(context, message.crawlId))?.crawl.value;
  if (!crawl || crawl.result || context.now() > crawl.deadline + GRACE_MILLISECONDS) return;
  await context.queues.send('fetch', [{ type: 'tick', crawlId: crawl.id, turn: crawl.turn + 1 }]);
}
