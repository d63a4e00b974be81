import type { Send } from '../http/client.ts';
import type { Rules } from '../rules/model.ts';
import type { Access, ReadSecret } from './access.ts';
import type { CrawlEvent } from './events.ts';
import type { Ports } from './ports.ts';
import type { Processor } from './processor.ts';

/** All that controlling or reading a crawl needs. It lasts as long as its worker, and caches hang on it. */
export interface StoreContext extends Ports {
  now(): number;
  /** What the operator lets rules use. Without it, anything. */
  access?: Access;
  /** The rules that came with the deployment, by name. */
  deployedRules?: Map<string, Rules>;
}

/** For the steps that make no request. */
export interface WorkContext extends StoreContext {
  announce(event: CrawlEvent): Promise<void> | void;
  processor?: Processor;
}

export interface FetchContext extends StoreContext {
  sleep(milliseconds: number): Promise<void>;
  /** The private hosts that may be reached can depend on the rules. */
  sendFor(rules: Rules): Send;
  readSecret: ReadSecret;
  /** The time between ticks, and the longest that a step sleeps: the finest delay the queues can give. */
  tickSeconds: number;
  /** How many fetches can run at once. */
  concurrency: number;
}
