// The peak memory of the fetch and convert bundles on pages at the limits. It needs Linux, and exits with 1 if one
// does not fit. Arguments choose cases by name, and `--compress` sets `compressPages`.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DeleteMessageCommand, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { deploy } from '../test/aws/support/deploy.ts';
import { synthesize } from '../test/aws/support/template.ts';
import { serve } from './harness.ts';

const MIB = 2 ** 20;
const times = (count: number, piece: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => piece(index)).join('');
const fill = (piece: string, bytes: number) => piece.repeat(bytes / piece.length);
/** Each paragraph opens all the formatting tags again. */
const reopened = (tags: number, paragraphs: number, value = '') =>
  `<p>${times(tags, (index) => `<b id=${value}${index}>`)}${'<p>x'.repeat(paragraphs)}`;
const TITLE = { fields: { title: 'title' } };
const WHOLE_PAGE_EACH = { items: '.item', fields: { all: { xpath: '//i', all: true } } };
const ITEMS = '<i class=item>Tea</i>'.repeat(20_000);

const CASES: Record<string, [count: number, page: () => string, type: object]> = {
  'ten ordinary pages': [10, () => fill('<p>Green tea</p>', 100_000), TITLE],
  'ten of reopened tags': [10, () => reopened(35, 55_000), TITLE],
  'three with 240 MB of XML': [3, () => reopened(4, 55_000, 'x'.repeat(1050)), TITLE],
  'ten past the extraction limit': [10, () => ITEMS, WHOLE_PAGE_EACH],
  'two just within it': [2, () => `<div>${'茶'.repeat(360)}`.repeat(700), { items: 'div', fields: { text: '.' } }],
  'three of 63 MiB': [3, () => fill(`<p>${'Green tea. '.repeat(40)}`, 63 * MIB), TITLE],
  'two at every limit': [
    2,
    () => `${ITEMS}${fill(`<div>${'>'.repeat(1000)}</div>`, 45 * MIB)}${fill(' ', 17 * MIB)}${reopened(32, 55_000)}`,
    WHOLE_PAGE_EACH,
  ],
};

const wanted = process.argv.slice(2).filter((argument) => argument !== '--compress');
const assembly = await synthesize({ privateHosts: '127.0.0.1', compressPages: process.argv.includes('--compress') });
let packed: Buffer;
const site = await serve(({ url }, response) => {
  if (url === '/robots.txt') response.writeHead(404).end();
  else response.writeHead(200, { 'content-type': 'text/html', 'content-encoding': 'gzip' }).end(packed);
});

for (const [name, [count, makePage, type]] of Object.entries(CASES)) {
  if (wanted.length > 0 && !wanted.some((part) => name.includes(part))) continue;
  packed = gzipSync(makePage());
  const aws = await deploy(assembly, { Fetch: 0, Convert: 0, Jobs: 0 });
  const start = Array.from({ length: count }, (_, index) => `${site}/${index}`);
  const { id } = (await aws.call('POST', '/crawls', { rules: { start, rate: 0, pages: { type } } })).body;

  const fetch = await startFunction(aws, 'Fetch');
  const storedPages = () =>
    aws.gate.calls.filter(({ action, resource }) => action === 's3:PutObject' && resource.includes('/raw/'));
  for (let turns = 0; storedPages().length < count && turns < 100; turns++) await fetch.deliver(1);
  const convert = await startFunction(aws, 'Convert');
  // So few pages go by the read queue. They are handed over together, as a batch of notifications would be.
  await convert.deliver(count, 'Read');
  const hasReadPages = aws.gate.calls.some(
    ({ action, resource }) => action === 's3:GetObject' && resource.includes('/raw/'),
  );
  if (!hasReadPages) throw new Error('The convert function read no page, so its memory says nothing.');

  const { pages } = (await aws.call('GET', `/crawls/${id}`)).body;
  console.log(`${name.padEnd(32)}${fetch.end()}${convert.end()}  ${pages.done} done, ${pages.failed} failed`);
  await aws.close();
}
await assembly.remove();

async function startFunction(aws: Awaited<ReturnType<typeof deploy>>, name: string) {
  const { Code, Environment, MemorySize, Role } = aws
    .all('Lambda::Function')
    .find(({ id }) => id.startsWith(`Crawler${name}`));
  const bundle = join(assembly.folder, `asset.${Code.S3Key.replace('.zip', '')}`, 'index.mjs');
  const child = fork(join(import.meta.dirname, 'lambda-runtime.js'), [bundle], {
    // Lambda gives the heap about nine tenths of the memory, and the rest to young objects.
    execArgv: [
      `--max-old-space-size=${Math.round(MemorySize * 0.9)}`,
      `--max-semi-space-size=${Math.round(MemorySize * 0.05)}`,
    ],
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    env: {
      ...Environment.Variables,
      ...aws.callerEnvironment,
      AWS_ENDPOINT_URL: aws.gate.url,
      AWS_ACCESS_KEY_ID: Role.split('.')[0],
      POWERTOOLS_LOG_LEVEL: 'ERROR',
      AWS_LAMBDA_FUNCTION_MEMORY_SIZE: String(MemorySize),
    },
  });
  child.on('exit', (code, signal) => {
    if (!child.killed) throw new Error(`${name} died with ${code ?? signal}.`);
  });
  await once(child, 'message');
  let peak = 0;

  return {
    async deliver(count: number, queue = name) {
      const QueueUrl = aws.queueUrl(`${queue}Queue`);
      const Records = [];
      for (let polls = 0; Records.length < count && polls < 5; polls++) {
        const { Messages = [] } = await aws.sqs.send(
          new ReceiveMessageCommand({ QueueUrl, MaxNumberOfMessages: count - Records.length, WaitTimeSeconds: 1 }),
        );
        for (const { MessageId: messageId, ReceiptHandle: receiptHandle, Body: body } of Messages) {
          await aws.sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle: receiptHandle }));
          if (!body.includes('s3:TestEvent'))
            Records.push({ messageId, receiptHandle, body, attributes: { ApproximateReceiveCount: '1' } });
        }
      }
      child.send({ Records });
      const [{ failures, mebibytes }] = await once(child, 'message');
      if (failures > 0) throw new Error(`${name} failed ${failures} messages.`);
      peak = mebibytes;
    },
    end(): string {
      child.kill();
      if (peak > MemorySize) process.exitCode = 1;
      return `${name} ${peak} of ${MemorySize} MiB`.padEnd(28);
    },
  };
}
