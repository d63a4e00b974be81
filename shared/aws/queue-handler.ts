import { ChangeMessageVisibilityCommand } from '@aws-sdk/client-sqs';
import type { SQSBatchResponse, SQSEvent, SQSRecord } from 'aws-lambda';
import { log } from './log.ts';
import { decodeMessages, type Message } from './messages.ts';
import { sqs } from './ports.ts';

const FIRST_RETRY_SECONDS = 5;

/** A Lambda handler for a queue. It reports the messages that threw, so that only those come again. */
export function queueHandler<Handled extends Message>(
  handle: (message: Handled) => Promise<void>,
  queueUrl?: string,
): (event: SQSEvent) => Promise<SQSBatchResponse> {
  return async ({ Records }) => {
    const batchItemFailures: SQSBatchResponse['batchItemFailures'] = [];
    for (const record of Records) {
      try {
        for (const message of decodeMessages(record.body)) await handle(message as Handled);
      } catch (error) {
        log.error('A message failed', { error, body: record.body.slice(0, 2000) });
        batchItemFailures.push({ itemIdentifier: record.messageId });
        if (queueUrl) await retrySoon(queueUrl, record);
      }
    }
    return { batchItemFailures };
  };
}

/** Left alone, a failed tick would hold up its whole crawl for the queue's visibility timeout. */
async function retrySoon(QueueUrl: string, { receiptHandle, attributes }: SQSRecord): Promise<void> {
  const VisibilityTimeout = FIRST_RETRY_SECONDS * 2 ** (Number(attributes.ApproximateReceiveCount) - 1);
  await sqs
    .send(new ChangeMessageVisibilityCommand({ QueueUrl, ReceiptHandle: receiptHandle, VisibilityTimeout }))
    .catch((error) => log.warn('The message will wait out its visibility timeout', { error }));
}
