import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { S3Client } from '@aws-sdk/client-s3';
import { SQSClient } from '@aws-sdk/client-sqs';
import type { StoreContext } from '../crawl/context.ts';
import { s3Blobs } from './blobs.ts';
import { sqsQueues } from './queues.ts';
import { setting } from './settings.ts';
import { dynamoTable } from './table.ts';

/** By default the SDK waits for ever on a silent connection, which would use up the function's whole time. */
const CLIENT = { maxAttempts: 5, requestHandler: { connectionTimeout: 3000, socketTimeout: 10_000 } };

export const sqs = new SQSClient({ ...CLIENT, useQueueUrlAsEndpoint: false });

/** The ports on the bucket, queues and table that the function's environment names. */
export function openAwsPorts(): StoreContext {
  return {
    blobs: s3Blobs(new S3Client(CLIENT), setting('bucket')),
    queues: sqsQueues(sqs, { fetch: setting('fetchQueue'), convert: setting('convertQueue') }),
    table: dynamoTable(new DynamoDBClient(CLIENT), setting('table')),
    now: Date.now,
  };
}
