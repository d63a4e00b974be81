import { setTimeout as sleep } from 'node:timers/promises';
import type { CrawlContext } from '../crawl/context.ts';
import { stopCrawl } from '../crawl/control.ts';
import { findCrawl } from '../crawl/crawl-state.ts';
import type { Processor } from '../crawl/processor.ts';
import { type CrawlStatus, crawlStatus } from '../crawl/status.ts';
import { handleConvert, handleFetch } from '../crawl/steps.ts';
import { rulesOf } from '../crawl/stored-rules.ts';
import { createFetcher } from '../http/fetch-page.ts';
import type { Rules } from '../rules/model.ts';
import type { LocalPorts } from './ports.ts';

export interface RunOptions {
  /** Requests at once, over all hosts. */
  concurrency?: number;
  processor?: Processor;
  /** Aborting stops the crawl so that it can be resumed. */
  signal?: AbortSignal;
  onProgress?(status: CrawlStatus): void;
}

const TICK_SECONDS = 0.02;
const IDLE_MILLISECONDS = 5;
const PROGRESS_MILLISECONDS = 500;

/** Does on one machine what Lambda and its triggers do on AWS, until the crawl is finished or stopped. */
export async function runCrawl(ports: LocalPorts, id: string, options: RunOptions): Promise<CrawlStatus> {
  const { concurrency = 16, processor, signal, onProgress } = options;
  const named = namedHosts(await rulesOf(ports, id));
  const fetcher = createFetcher({ allowsPrivateHost: (host) => named.has(host) });
  const context: CrawlContext = { ...ports, sleep, fetchPage: fetcher.fetchPage, tickSeconds: TICK_SECONDS, processor };
  let isOver = false;

  async function work<Message>(
    take: () => Message | undefined,
    handle: (context: CrawlContext, message: Message) => Promise<void>,
  ): Promise<void> {
    while (!isOver) {
      const message = take();
      await (message ? handle(context, message) : sleep(IDLE_MILLISECONDS));
    }
  }

  async function watch(): Promise<void> {
    for (let nextReport = Date.now() + PROGRESS_MILLISECONDS; !isOver; await sleep(IDLE_MILLISECONDS * 4)) {
      if (signal?.aborted) await stopCrawl(ports, id);
      const state = await findCrawl(ports, id);
      if (!state || state.isStopped || state.crawl.value.result) return;
      if (!onProgress || Date.now() < nextReport) continue;
      const began = Date.now();
      onProgress(await crawlStatus(ports, id));
      // Counting a large crawl takes time, so it gets a fiftieth of it at most.
      nextReport = Date.now() + Math.max(PROGRESS_MILLISECONDS, (Date.now() - began) * 50);
    }
  }

  const loops = [
    watch(),
    // Ticks have a loop of their own, so that slow pages cannot hold them up.
    work(() => ports.take('fetch', ({ type }) => type === 'tick'), handleFetch),
    // One loop converts: that work is all CPU, and a processor's calls then never overlap.
    work(() => ports.take('convert'), handleConvert),
    ...Array.from({ length: concurrency }, () =>
      work(() => ports.take('fetch', ({ type }) => type === 'fetch'), handleFetch),
    ),
  ];
  try {
    await Promise.race(loops);
  } finally {
    isOver = true;
    await Promise.allSettled(loops);
    await fetcher.close();
  }
  return crawlStatus(ports, id);
}

/** A rule may reach private addresses only on the hosts that it names itself. */
function namedHosts(rules: Rules): Set<string> {
  const urls = [...rules.starts.map(({ url }) => url), ...rules.hosts.map((host) => `http://${host}`)];
  return new Set(urls.flatMap((url) => URL.parse(url)?.hostname ?? []));
}
