import type { FetchPage } from '../http/fetch-page.ts';
import type { Ports } from './ports.ts';
import type { Processor } from './processor.ts';

/** All that controlling or reading a crawl needs. */
export interface StoreContext extends Ports {
  now(): number;
}

/** All that the steps of a crawl need. It lasts as long as its worker, and caches hang on it. */
export interface CrawlContext extends StoreContext {
  sleep(milliseconds: number): Promise<void>;
  fetchPage: FetchPage;
  /** The time between ticks, and the longest that a step sleeps: the finest delay the queues can give. */
  tickSeconds: number;
  processor?: Processor;
}
