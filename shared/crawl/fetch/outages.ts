import { FetchError, HostError } from '../../http/fetch-error.ts';
import { DEFAULT_OUTAGE_MINUTES } from '../../rules/model.ts';
import type { HostState, Outage } from '../store/hosts.ts';
import { isWrittenOff, outageOf } from '../store/hosts.ts';
import { keyOf } from '../store/keys.ts';
import type { PageState } from '../store/layout.ts';
import { firstOfPart } from '../store/shards.ts';
import { change } from '../store/storage.ts';
import { workerCache } from '../store/worker-cache.ts';
import type { Attempt, Next, Outcome, Policy } from './policy.ts';
import { isSetback } from './policy.ts';
import { troubleAfter } from './trouble.ts';

/** With a gap between them, a host near the mark does not cost a write for every page. */
const SLOW_MILLISECONDS = 2000;
const QUICK_MILLISECONDS = 1000;
const PAGES_SEARCHED = 200;

/** The last page that this worker got from each host, and when. */
const lastServed = workerCache<{ url: string; at: number }>(10_000);

/** Parks the pages of a host that is down, at no cost to their attempts, and lets the one whose turn it is probe it. */
export const outlastOutages: Policy = async (attempt, next) => {
  const { context, crawl, host, pageId } = attempt;
  const outage = outageOf(host, crawl.run);
  const isSample = outage?.state === 'sampled';
  if (outage && !isSample && outage.prober !== pageId)
    return isWrittenOff(host, crawl.run, context.now()) ? writtenOff(outage) : park(attempt);
  if (outage?.asksWitness && host.witness)
    return askWitness(attempt, await witnessFor(attempt, host.witness, outage), outage, next);

  const began = context.now();
  const outcome = await next(attempt);
  if (outcome.kind === 'fault' && isSetback(outcome.fault)) {
    const after = await noteFault(attempt, outcome.fault, outcome.exchange?.sentAt ?? began);
    if (isSample) return { ...outcome, isWrittenOff: true };
    const isDown = after !== undefined && after.state !== 'doubted';
    return isDown ? park(attempt) : outcome;
  }
  if (outcome.exchange && !isInnerRedirect(attempt, outcome))
    await noteAnswer(attempt, outcome, outcome.exchange.sentAt);
  return outcome;
};

/** Whatever the witness gets, the page that probed with it has yet to be asked for. */
async function askWitness(attempt: Attempt, url: string, outage: Outage, next: Next): Promise<Outcome> {
  const { now } = attempt.context;
  const began = now();
  // A cache in front of the server could answer for it.
  const headers = { 'cache-control': 'no-cache' };
  const probe = {
    ...attempt,
    details: undefined,
    request: { ...attempt.request, url, headers, method: undefined, body: undefined },
  };
  const outcome = await next(probe);
  if (outcome.kind === 'wait' || outcome.kind === 'park') return outcome;
  const setback = outcome.kind === 'fault' && isSetback(outcome.fault) ? outcome.fault : undefined;
  if (setback || !outcome.exchange || isInnerRedirect(attempt, outcome)) {
    await noteFault(attempt, setback ?? new FetchError('retry', outage.cause), began);
    return park(attempt);
  }
  await noteAnswer(probe, outcome, outcome.exchange.sentAt);
  return { kind: 'wait', until: now() };
}

/** The redirects so far are forgotten, as they may have led to a page that only announces the outage. */
function park({ origin, interval }: Attempt): Outcome {
  return { kind: 'park', parking: { origin, interval } };
}

function writtenOff({ isPassing, cause }: Outage): Outcome {
  return { kind: 'fault', fault: new HostError(isPassing ? 'retry' : 'fail', cause), isWrittenOff: true };
}

/** A site that is down may still redirect to its own error page. */
function isInnerRedirect({ origin }: Attempt, outcome: Outcome): boolean {
  return outcome.kind === 'redirect' && new URL(outcome.target).origin === origin;
}

async function noteAnswer(attempt: Attempt, outcome: Outcome, sentAt: number): Promise<void> {
  const { context, crawl, origin, host, request } = attempt;
  const served = outcome.kind === 'page' ? request.url : undefined;
  if (served) lastServed(context).set(`${crawl.id} ${origin}`, { url: served, at: context.now() });
  const isSlow = slownessOf(host, context.now() - sentAt);
  const isNews = host.trouble !== undefined || isSlow !== host.isSlow || (served !== undefined && !host.witness);
  if (!isNews) return;
  await change<HostState>(context.table, keyOf(crawl.id, 'hosts', origin), (latest = {}) => {
    const wasDown = !['failing', 'doubted', undefined].includes(latest.trouble?.state);
    return { isSlow, witness: served ?? latest.witness, recoveredAt: wasDown ? context.now() : latest.recoveredAt };
  });
}

/** Returns the outage that the host is in now, if it is in one. */
async function noteFault(attempt: Attempt, fault: FetchError, sentAt: number): Promise<Outage | undefined> {
  const { context, crawl, rules, origin, host, pageId } = attempt;
  const served = lastServed(context).get(`${crawl.id} ${origin}`);
  const witness = served?.url ?? host.witness ?? (host.trouble ? undefined : (await servedPages(attempt))[0]);
  const outageMinutes = rules.limits.outageMinutes ?? DEFAULT_OUTAGE_MINUTES;
  const after = await change<HostState>(context.table, keyOf(crawl.id, 'hosts', origin), (latest = {}) => {
    const now = context.now();
    const known = { ...latest, witness: witness ?? latest.witness, isSlow: slownessOf(latest, now - sentAt) };
    const failure = { fault, pageId, run: crawl.run, sentAt, now, servedAt: served?.at, outageMinutes };
    const trouble = troubleAfter(known, failure);
    return trouble && { ...known, trouble };
  });
  return outageOf(after, crawl.run);
}

/** Before the crawl gives up, it tries a second witness. The first is the latest, which a cache is least likely to hold. */
async function witnessFor(attempt: Attempt, first: string, { lateProbes }: Outage): Promise<string> {
  return lateProbes === 0 ? first : ((await servedPages(attempt)).find((url) => url !== first) ?? first);
}

/** Some of the pages that the host has served. They also stand in for the witness that an earlier format did not note. */
async function servedPages({ context, crawl, origin }: Attempt): Promise<string[]> {
  const pages = await firstOfPart<PageState>(context.table, crawl.id, 'pages', { limit: PAGES_SEARCHED });
  const served = pages.flatMap(({ value }) => (value.state === 'done' ? (value.finalUrl ?? value.url) : []));
  return served.filter((url) => url.startsWith(`${origin}/`));
}

function slownessOf({ isSlow }: HostState, milliseconds: number): boolean {
  return milliseconds > (isSlow ? QUICK_MILLISECONDS : SLOW_MILLISECONDS);
}
