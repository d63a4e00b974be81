import { cookieSite } from '../http/cookies.ts';
import { causeIn, FetchError, StatusError } from '../http/fetch-error.ts';
import type { RenderJob } from './renderer.ts';
import { type PageRequest, requestKey } from './request-key.ts';

const TOO_MANY_REQUESTS = 429;
const MOST_NAMED = 5;
const LONGEST_ADDRESS_SHOWN = 200;

interface Failure {
  url: string;
  fault: FetchError;
  /** It asked for a script or for data, and a second try may get them. */
  mayBringContent: boolean;
  followsAction: boolean;
}

/** The requests of a page that failed, and what that means: a warning, or that the page has to be rendered again. */
export class Failures {
  private readonly job: RenderJob;
  private readonly byRequest = new Map<string, Failure>();
  private readonly refusals = new Set<string>();
  private hasActed = false;

  constructor(job: RenderJob) {
    this.job = job;
  }

  get warnings(): string[] {
    const all = [...new Set([...this.refusals, ...this.all.map(({ url, fault }) => notLoaded(url, fault.message))])];
    const others = all.length - MOST_NAMED;
    return others > 0 ? [...all.slice(0, MOST_NAMED), `${others} more requests of the page failed`] : all;
  }

  noteAction(): void {
    this.hasActed = true;
  }

  noteRefusal(warning: string): void {
    this.refusals.add(warning);
  }

  /** A page that asks again, and then gets its answer, has lost nothing. */
  noteOutcome(request: PageRequest, isContent: boolean, fault: FetchError | undefined): void {
    const key = requestKey(request);
    if (!fault) this.byRequest.delete(key);
    else if (!this.byRequest.has(key)) {
      const mayBringContent = isContent && fault.next === 'retry';
      this.byRequest.set(key, { url: request.url, fault, mayBringContent, followsAction: this.hasActed });
    }
  }

  /** Throws if the page, as it stands, may lack content that it would have on another try. */
  checkNothingIsLost(): void {
    const lost = this.all.find((failure) => failure.mayBringContent && this.isNeeded(failure));
    if (!lost || this.job.isLenient) return;
    throw this.asFaultOfPage(lost.url, lost.fault, notLoaded(withoutQuery(lost.url), lost.fault.message));
  }

  /** Why something that the rule waited for never came. Only a failure that may pass is worth another try. */
  explain(complaint: string): FetchError {
    const passing = this.all.find(({ mayBringContent }) => mayBringContent);
    const suspect = passing ?? this.all[0];
    const hint = suspect ? `, and ${notLoaded(withoutQuery(suspect.url), causeIn(suspect.fault.message))}` : '';
    if (passing) return this.asFaultOfPage(passing.url, passing.fault, complaint + hint);
    return new FetchError('fail', `${complaint}${hint}; check the rule against the page in a browser`);
  }

  /** Another host's outage, or its wish for a pause, must not pass for that of the page's own. */
  asFaultOfPage(url: string, fault: FetchError, reason = fault.message): FetchError {
    const isOwnHost = new URL(url).origin === new URL(this.job.page.url).origin;
    // A bare 503 may be one broken service.
    const asksForPause = isTooManyRequests(fault) || Boolean(fault.pauseSeconds);
    return new FetchError(fault.next, reason, isOwnHost && asksForPause ? fault.pauseSeconds : undefined);
  }

  private get all(): Failure[] {
    return [...this.byRequest.values()];
  }

  /** Nothing tells data from a visitor count. So a site's own requests are needed, unless `waitFor` shows otherwise. */
  private isNeeded({ url, fault, followsAction }: Failure): boolean {
    const { page, rule, readsAnswerFrom } = this.job;
    if (readsAnswerFrom?.(url)) return true;
    if (cookieSite(url) !== cookieSite(page.url)) return false;
    const isCausedByCrawl = isTooManyRequests(fault);
    // What `waitFor` names may have been there before the action, so it does not show that the action worked.
    const isAnswerToAction = followsAction && !this.failedBeforeActions(url);
    return rule.waitFor === undefined || isCausedByCrawl || isAnswerToAction;
  }

  private failedBeforeActions(url: string): boolean {
    return this.all.some((other) => !other.followsAction && withoutQuery(other.url) === withoutQuery(url));
  }
}

function isTooManyRequests(fault: FetchError): boolean {
  return fault instanceof StatusError && fault.status === TOO_MANY_REQUESTS;
}

function notLoaded(url: string, reason: string): string {
  return `the page could not load ${url.slice(0, LONGEST_ADDRESS_SHOWN)}: ${reason}`;
}

/** A crawl counts its pages by their reasons, and a query would give each page a reason of its own. */
function withoutQuery(url: string): string {
  return url.split('?')[0];
}
