import { openCrawlContext } from '../shared/aws/context.ts';
import { queueHandler } from '../shared/aws/queue-handler.ts';
import { setting } from '../shared/aws/settings.ts';
import type { FetchMessage } from '../shared/crawl/ports.ts';
import { handleFetch } from '../shared/crawl/steps.ts';

const context = openCrawlContext();

export const handler = queueHandler<FetchMessage>((message) => handleFetch(context, message), setting('fetchQueue'));
