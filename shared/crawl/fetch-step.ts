import { FetchError } from '../http/fetch-error.ts';
import type { Robots } from '../http/robots.ts';
import type { CrawlContext } from './context.ts';
import { findCrawl } from './crawl-state.ts';
import { claimSlot, pauseHost } from './host-pace.ts';
import { keyOf, type PageState, rawBlob } from './layout.ts';
import type { FetchMessage, Item } from './ports.ts';
import { robotsFor } from './robots-cache.ts';
import { update } from './storage.ts';
import { rulesOf } from './stored-rules.ts';

type Request = Extract<FetchMessage, { type: 'fetch' }>;

const MOST_ATTEMPTS = 3;
const CLAIM_MILLISECONDS = 90_000;
const LONGEST_DELAY_SECONDS = 900;
const LONGEST_REDIRECT_WAIT = 5000;

/** Fetches one address and stores it, which is what calls the convert step. */
export async function fetchStep(context: CrawlContext, request: Request): Promise<void> {
  const { crawlId, pageId } = request;
  const { table, now } = context;
  const state = await findCrawl(context, crawlId);
  let page = await table.get<PageState>(keyOf(crawlId, 'pages', pageId));
  if (!state || state.isStopped || !page) return;
  // A page that has ended may still have a new visit to serve.
  if (page.value.state !== 'open') return context.queues.send('convert', [{ type: 'read', crawlId, pageId }]);
  const { run } = state.crawl.value;
  const { url, claim } = page.value;
  if (claim?.run === run && claim.until > now()) return;

  try {
    const robots = await checkRobots(context, crawlId, url);
    if (!(await awaitSlot(context, request, url, robots))) return;
    const claimed: Item<PageState> | undefined = await update(table, page, {
      claim: { run, until: now() + CLAIM_MILLISECONDS },
    });
    if (!claimed) return;
    page = claimed;
    const fetched = await context.fetchPage(url, (target) => admitRedirect(context, crawlId, target));
    if (await update(table, page, { finalUrl: fetched.url, contentType: fetched.contentType })) {
      await context.blobs.put(rawBlob(crawlId, pageId), fetched.bytes);
    }
  } catch (error) {
    if (!(error instanceof FetchError)) throw error;
    await handleFault(context, request, page, error);
  }
}

async function checkRobots(context: CrawlContext, crawlId: string, url: string): Promise<Robots> {
  const robots = await robotsFor(context, crawlId, url);
  if (!robots.allows(url)) throw new FetchError('skip', 'disallowed by robots.txt');
  return robots;
}

/** A redirect is a request like any other. Its worker has to wait in place, so that wait is bounded. */
async function admitRedirect(context: CrawlContext, crawlId: string, target: string): Promise<void> {
  const slot = await slotFor(context, crawlId, target, await checkRobots(context, crawlId, target));
  if (slot > context.now()) await context.sleep(Math.min(slot - context.now(), LONGEST_REDIRECT_WAIT));
}

async function slotFor(
  context: CrawlContext,
  crawlId: string,
  url: string,
  robots: Robots,
  held?: number,
): Promise<number> {
  const { rate } = await rulesOf(context, crawlId);
  const seconds = Math.max(rate > 0 ? 1 / rate : 0, Math.min(robots.delaySeconds, LONGEST_DELAY_SECONDS));
  return claimSlot(context, new URL(url).host, seconds * 1000, held);
}

/** Sleeps until the host's slot if that is near. Otherwise the message goes back on the queue, which is free. */
async function awaitSlot(context: CrawlContext, request: Request, url: string, robots: Robots): Promise<boolean> {
  const slot = await slotFor(context, request.crawlId, url, robots, request.slot);
  const seconds = (slot - context.now()) / 1000;
  if (seconds > context.tickSeconds) {
    await context.queues.send(
      'fetch',
      [{ ...request, slot }],
      Math.min(seconds - context.tickSeconds, LONGEST_DELAY_SECONDS),
    );
    return false;
  }
  if (seconds > 0) await context.sleep(seconds * 1000);
  return true;
}

/** From 0 to 1. A page's id is a hash, so pages that fail together come back apart. */
function jitter(pageId: string): number {
  return Number.parseInt(pageId.slice(0, 2), 16) / 256;
}

async function handleFault(
  context: CrawlContext,
  { crawlId, pageId }: Request,
  page: Item<PageState>,
  fault: FetchError,
): Promise<void> {
  const { table, queues } = context;
  const attempts = page.value.attempts + 1;
  const backoff = 2 ** (attempts - 2) * (1 + jitter(pageId));
  const delay = Math.min(Math.max(backoff, fault.pauseSeconds ?? 0), LONGEST_DELAY_SECONDS);
  if (fault.pauseSeconds !== undefined)
    await pauseHost(context, new URL(page.value.url).host, context.now() + delay * 1000);

  if (fault.next === 'retry' && attempts < MOST_ATTEMPTS) {
    if (await update(table, page, { attempts, claim: undefined }))
      await queues.send('fetch', [{ type: 'fetch', crawlId, pageId }], delay);
  } else if (
    await update(table, page, {
      attempts,
      state: fault.next === 'skip' ? 'skipped' : 'failed',
      reason: fault.message.slice(0, 300),
    })
  ) {
    await queues.send('convert', [{ type: 'read', crawlId, pageId }]);
  }
}
