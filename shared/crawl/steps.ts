import type { FetchContext, WorkContext } from './context.ts';
import { convertStep } from './convert-step.ts';
import { fetchStep } from './fetch-step.ts';
import { type ConvertMessage, type FetchMessage, RAW_PREFIX, UPLOAD_PREFIX } from './ports.ts';
import { tick } from './tick.ts';
import { uploadStep } from './upload-step.ts';

// Every step can run twice for one message. One that throws wants its message again.

export function handleFetch(context: FetchContext, message: FetchMessage): Promise<void> {
  return message.type === 'tick' ? tick(context, message) : fetchStep(context, message);
}

export async function handleConvert(context: WorkContext, message: ConvertMessage): Promise<void> {
  // An earlier release queued these here, and one may be waiting during an upgrade.
  if (message.type === 'finish') return context.queues.send('jobs', [message]);
  if (message.type === 'read') return convertStep(context, message.crawlId, message.pageId);
  if (message.key.startsWith(UPLOAD_PREFIX)) return uploadStep(context, message.key, message.size);
  const [crawlId, pageId] = message.key.slice(RAW_PREFIX.length).split('/');
  if (pageId) await convertStep(context, crawlId, pageId);
}
