import { Duration, Stack } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import { SERVICE, VARIABLES } from '../shared/aws/settings.ts';
import {
  CONVERTED_PREFIX as CONVERTED,
  DATA_PREFIX as DATA,
  OUTPUT_PREFIX as OUTPUT,
  RAW_PREFIX as RAW,
  UPLOAD_PREFIX as UPLOADS,
  XML_PREFIX as XML,
} from '../shared/crawl/store/ports.ts';
import type { Rules } from '../shared/rules/model.ts';
import { Api } from './api.ts';
import { Handler } from './handler.ts';
import type { Settings } from './props.ts';
import { allowSecret, type LocatedSecret, locateSecret } from './secrets.ts';
import type { Storage } from './storage.ts';
import type { WorkQueue } from './work-queue.ts';

export const TIMEOUTS = {
  fetch: Duration.seconds(60),
  /** A fetch, the start of a browser, a render, and its waits for slots. */
  render: Duration.minutes(8),
  convert: Duration.minutes(5),
  /** The convert function's second queue. */
  read: Duration.minutes(5),
  /** A processor's `onFinish` gets all that Lambda can give. */
  jobs: Duration.minutes(15),
};

/** Without it, a slow crawl's pages would each have an invocation of their own. */
const BATCHING_WINDOW = Duration.seconds(5);

export interface Wiring {
  settings: Settings;
  rules: Map<string, Rules>;
  storage: Storage;
  queues: Record<'fetch' | 'convert' | 'read' | 'jobs', WorkQueue> & { render?: WorkQueue };
}

/** The functions, each with what calls it and no more than it needs. */
export function addFunctions(
  scope: Construct,
  wiring: Wiring,
): { api: Api; render?: Handler } & Record<'fetch' | 'convert' | 'jobs' | 'deadLetter', Handler> {
  const { settings, rules, storage, queues } = wiring;
  const { logDays, processor } = settings;
  const stack = Stack.of(scope);
  const secrets = new Map(
    Object.entries(settings.secrets).map(([name, source]) => [name, locateSecret(scope, source)]),
  );
  const common = { logDays, environment: environmentOf(stack, wiring, secrets) };

  // Most of its time is spent waiting, so it has just the memory that the largest page needs.
  const fetch = new Handler(scope, 'Fetch', { ...common, entry: 'fetch', timeout: TIMEOUTS.fetch, memorySize: 320 });
  fetch.consume(queues.fetch.queue, { batchSize: 1, maxConcurrency: settings.fetchConcurrency });
  fetch.sendsTo(queues.fetch.queue, queues.read.queue, queues.jobs.queue);
  storage.grant(fetch, { read: [RAW, DATA], write: [RAW, DATA] });
  for (const secret of secrets.values()) allowSecret(fetch, secret);

  let render: Handler | undefined;
  if (queues.render) {
    // It gets a whole core, and room for one heavy page.
    render = new Handler(scope, 'Render', { ...common, entry: 'render', timeout: TIMEOUTS.render, memorySize: 2048 });
    fetch.sendsTo(queues.render.queue);
    // Ticks let pages out by the fetch function's concurrency. With less, leases would run out in this queue.
    render.consume(queues.render.queue, { batchSize: 1, maxConcurrency: settings.fetchConcurrency });
    // It runs no tick, so it cannot queue a job.
    render.sendsTo(queues.fetch.queue, queues.read.queue);
    storage.grant(render, { read: [RAW, DATA], write: [RAW, DATA] });
    for (const secret of secrets.values()) allowSecret(render, secret);
  }

  const convert = new Handler(scope, 'Convert', {
    ...common,
    entry: 'convert',
    timeout: TIMEOUTS.convert,
    memorySize: 1024,
    rules,
    processor,
  });
  const maxConcurrency = settings.convertConcurrency;
  convert.consume(queues.convert.queue, { batchSize: 10, maxBatchingWindow: BATCHING_WINDOW, maxConcurrency });
  convert.consume(queues.read.queue, { batchSize: 1, maxConcurrency });
  convert.sendsTo(queues.fetch.queue, queues.read.queue, queues.jobs.queue);
  // It cannot write under a prefix that is announced, so its output can never call it again.
  storage.grant(convert, { read: [RAW, DATA, UPLOADS], write: [XML, DATA, CONVERTED] });

  const jobs = new Handler(scope, 'Jobs', {
    ...common,
    entry: 'jobs',
    timeout: TIMEOUTS.jobs,
    memorySize: 1024,
    rules,
    processor,
  });
  jobs.consume(queues.jobs.queue, { batchSize: 1, maxConcurrency: 4 });
  jobs.sendsTo(queues.fetch.queue, queues.jobs.queue);
  storage.grant(jobs, { read: [RAW, DATA, OUTPUT], write: [DATA, OUTPUT], delete: [RAW, XML, DATA, OUTPUT] });

  const bus = stack.formatArn({ service: 'events', resource: 'event-bus', resourceName: 'default' });
  for (const handler of settings.pageEvents ? [jobs, convert] : [jobs])
    handler.allow(['events:PutEvents'], [bus], { StringEquals: { 'events:source': SERVICE } });

  const deadLetter = new Handler(scope, 'DeadLetter', {
    ...common,
    entry: 'dead-letter',
    timeout: Duration.seconds(30),
    memorySize: 256,
  });
  for (const { deadLetters } of Object.values(queues))
    deadLetter.consume(deadLetters, { batchSize: 10, maxConcurrency: 2 });
  deadLetter.sendsTo(queues.fetch.queue);
  storage.grantTable(deadLetter, ['GetItem', 'BatchGetItem', 'Query', 'PutItem']);

  // API Gateway gives up after 30 seconds.
  const api = new Api(scope, 'Api', {
    ...common,
    entry: 'api',
    timeout: Duration.seconds(29),
    memorySize: 1024,
    rules,
  });
  api.handler.sendsTo(queues.fetch.queue, queues.jobs.queue);
  // XML that it makes on demand becomes an output when it is too large for a response.
  storage.grant(api.handler, { read: [RAW, XML, DATA, OUTPUT], write: [DATA, OUTPUT] });

  return { api, fetch, render, convert, jobs, deadLetter };
}

function environmentOf(
  { stackName }: Stack,
  { settings, storage, queues }: Wiring,
  secrets: Map<string, LocatedSecret>,
): Record<string, string> {
  const values: Record<keyof typeof VARIABLES, string> = {
    stack: stackName,
    bucket: storage.bucket.bucketName,
    table: storage.table.tableName,
    fetchQueue: queues.fetch.queue.queueUrl,
    convertQueue: queues.convert.queue.queueUrl,
    readQueue: queues.read.queue.queueUrl,
    jobQueue: queues.jobs.queue.queueUrl,
    renderQueue: queues.render?.queue.queueUrl ?? '',
    fetchConcurrency: String(settings.fetchConcurrency),
    privateHosts: settings.privateHosts.join(),
    proxies: settings.proxies.join(),
    secrets: JSON.stringify(Object.fromEntries(Array.from(secrets, ([name, { place }]) => [name, place]))),
    allowTls: settings.allowTls ? 'true' : '',
    pageEvents: settings.pageEvents ? 'true' : '',
    compressPages: settings.compressPages ? 'true' : '',
    xmlOnDemand: settings.storeXml ? '' : 'true',
  };
  return Object.fromEntries(
    Object.entries(values).flatMap(([name, value]) =>
      value ? [[VARIABLES[name as keyof typeof VARIABLES], value]] : [],
    ),
  );
}
