import { log } from '../shared/aws/log.ts';
import { openAwsPorts } from '../shared/aws/ports.ts';
import { queueHandler } from '../shared/aws/queue-handler.ts';
import { handleDeadLetter } from '../shared/crawl/steps.ts';

const context = openAwsPorts();

export const handler = queueHandler((message) => {
  log.error('A message failed every delivery', { deadLetter: message });
  return handleDeadLetter(context, message);
});
