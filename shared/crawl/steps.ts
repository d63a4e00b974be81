import type { CrawlContext } from './context.ts';
import { convertStep } from './convert-step.ts';
import { fetchStep } from './fetch-step.ts';
import { finishStep } from './finish-step.ts';
import { type ConvertMessage, type FetchMessage, RAW_PREFIX } from './ports.ts';
import { tick } from './tick.ts';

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
