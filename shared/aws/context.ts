import { setTimeout as sleep } from 'node:timers/promises';
import type { CrawlContext } from '../crawl/context.ts';
import { createFetcher } from '../http/fetch-page.ts';
import { openAwsPorts } from './ports.ts';
import { privateHosts } from './settings.ts';

export function openCrawlContext(): CrawlContext {
  const allowed = privateHosts();
  const { fetchPage } = createFetcher({ allowsPrivateHost: (host) => allowed.includes(host) });
  // SQS delays are whole seconds.
  return { ...openAwsPorts(), fetchPage, sleep, tickSeconds: 1 };
}
