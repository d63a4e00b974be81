import { openCrawlContext } from '../shared/aws/context.ts';
import { queueHandler } from '../shared/aws/queue-handler.ts';
import { setting } from '../shared/aws/settings.ts';
import type { ConvertMessage } from '../shared/crawl/ports.ts';
import { handleConvert } from '../shared/crawl/steps.ts';

const context = openCrawlContext();

export const handler = queueHandler<ConvertMessage>(
  (message) => handleConvert(context, message),
  setting('convertQueue'),
);
