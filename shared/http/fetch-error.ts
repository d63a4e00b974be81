import { PrivateAddressError } from './address-guard.ts';

/** Why a page could not be had, and what happens to it next. The message is the reason that users see. */
export class FetchError extends Error {
  readonly next: 'retry' | 'fail' | 'skip';
  /** How long the server asked to be left alone. */
  readonly pauseSeconds: number | undefined;

  constructor(next: FetchError['next'], reason: string, pauseSeconds?: number) {
    super(reason);
    this.next = next;
    this.pauseSeconds = pauseSeconds;
  }
}

export class StatusError extends FetchError {
  readonly status: number;

  constructor(status: number, retryAfter: string | undefined) {
    const asksForPause = status === 429 || status === 503;
    const isPassing = asksForPause || [408, 500, 502, 504].includes(status);
    super(isPassing ? 'retry' : 'fail', `HTTP ${status}`, asksForPause ? secondsUntil(retryAfter) : undefined);
    this.status = status;
  }
}

export const MOST_REDIRECTS = 20;

export function tooManyRedirects(): FetchError {
  return new FetchError('fail', `more than ${MOST_REDIRECTS} redirects`);
}

const PASSING_FAULTS: Record<string, string> = {
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset',
  EPIPE: 'connection reset',
  UND_ERR_SOCKET: 'connection closed early',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'connection closed early',
  UND_ERR_CONNECT_TIMEOUT: 'connection timed out',
  ETIMEDOUT: 'connection timed out',
  EHOSTUNREACH: 'host unreachable',
  ENETUNREACH: 'network unreachable',
  EAI_AGAIN: 'DNS did not answer',
};

export function asFetchError(error: unknown): FetchError {
  if (error instanceof FetchError) return error;
  if (error instanceof PrivateAddressError) return new FetchError('skip', error.message);
  const { code = '', message } = error as NodeJS.ErrnoException;
  if (code in PASSING_FAULTS) return new FetchError('retry', PASSING_FAULTS[code]);
  return new FetchError('fail', code === 'ENOTFOUND' ? 'host not found' : message);
}

function secondsUntil(retryAfter = ''): number {
  const seconds = /^\d+$/.test(retryAfter) ? Number(retryAfter) : (Date.parse(retryAfter) - Date.now()) / 1000;
  return Math.max(seconds || 0, 0);
}
