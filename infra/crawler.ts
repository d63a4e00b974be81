import { Duration } from 'aws-cdk-lib';
import type { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import type { Table } from 'aws-cdk-lib/aws-dynamodb';
import type { Bucket } from 'aws-cdk-lib/aws-s3';
import { Construct } from 'constructs';
import { VARIABLES } from '../shared/aws/settings.ts';
import { DATA_PREFIX, RAW_PREFIX, XML_PREFIX } from '../shared/crawl/ports.ts';
import { Api } from './api.ts';
import { Handler } from './handler.ts';
import { checkConcurrency, checkHost } from './props.ts';
import { Storage } from './storage.ts';
import { WorkQueue } from './work-queue.ts';

export interface CrawlerProps {
  /** Host names or addresses, without ports, that may be fetched although they are private. Default: none. */
  privateHosts?: string[];
  /** The most fetch invocations at once, from 2 to 1,000. Default: 20. */
  fetchConcurrency?: number;
  /** The most convert invocations at once, from 2 to 1,000. Default: 10. */
  convertConcurrency?: number;
}

const FETCH_TIMEOUT = Duration.seconds(60);
/** The step that finishes a crawl counts all its pages, which takes far longer than converting one. */
const CONVERT_TIMEOUT = Duration.minutes(5);

/** A whole crawler: the API, the two queues and their functions, the bucket and the table. */
export class Crawler extends Construct {
  readonly api: HttpApi;
  readonly bucket: Bucket;
  readonly table: Table;

  constructor(scope: Construct, id: string, props: CrawlerProps = {}) {
    super(scope, id);
    const { privateHosts = [], fetchConcurrency = 20, convertConcurrency = 10 } = props;
    checkConcurrency('fetchConcurrency', fetchConcurrency);
    checkConcurrency('convertConcurrency', convertConcurrency);
    const hosts = privateHosts.map(checkHost);

    const fetchQueue = new WorkQueue(this, 'FetchQueue', FETCH_TIMEOUT);
    const convertQueue = new WorkQueue(this, 'ConvertQueue', CONVERT_TIMEOUT);
    const storage = new Storage(this, 'Storage', convertQueue.queue);
    const environment = {
      [VARIABLES.bucket]: storage.bucket.bucketName,
      [VARIABLES.table]: storage.table.tableName,
      [VARIABLES.fetchQueue]: fetchQueue.queue.queueUrl,
      [VARIABLES.convertQueue]: convertQueue.queue.queueUrl,
    };

    const fetch = new Handler(this, 'Fetch', {
      entry: 'fetch',
      timeout: FETCH_TIMEOUT,
      memorySize: 512,
      environment: { ...environment, ...(hosts.length > 0 && { [VARIABLES.privateHosts]: hosts.join(',') }) },
    });
    fetch.consume(fetchQueue.queue, { batchSize: 1, maxConcurrency: fetchConcurrency });
    storage.grant(fetch.lambda, { read: [DATA_PREFIX], write: [RAW_PREFIX, DATA_PREFIX] });

    const convert = new Handler(this, 'Convert', {
      entry: 'convert',
      timeout: CONVERT_TIMEOUT,
      memorySize: 1024,
      environment,
    });
    convert.consume(convertQueue.queue, { batchSize: 5, maxConcurrency: convertConcurrency });
    // It cannot write under the raw prefix, so its output can never call it again.
    storage.grant(convert.lambda, { read: [RAW_PREFIX, DATA_PREFIX], write: [XML_PREFIX, DATA_PREFIX] });

    const deadLetter = new Handler(this, 'DeadLetter', {
      entry: 'dead-letter',
      timeout: Duration.seconds(30),
      memorySize: 256,
      environment,
    });
    storage.table.grant(deadLetter.lambda, 'dynamodb:GetItem', 'dynamodb:BatchGetItem');

    for (const { queue, deadLetters } of [fetchQueue, convertQueue]) {
      queue.grantSendMessages(fetch.lambda);
      queue.grantSendMessages(convert.lambda);
      deadLetter.consume(deadLetters, { batchSize: 10, maxConcurrency: 2 });
    }

    const api = new Api(this, 'Api', environment);
    storage.grant(api.lambda, { read: [DATA_PREFIX], write: [DATA_PREFIX] });
    fetchQueue.queue.grantSendMessages(api.lambda);
    fetchQueue.queue.grantSendMessages(deadLetter.lambda);

    this.api = api.httpApi;
    this.bucket = storage.bucket;
    this.table = storage.table;
  }
}
