import { STATUS_CODES } from 'node:http';
import { CrawlRefusedError, UnknownCrawlError } from '../crawl/errors.ts';
import { RuleError } from '../rules/rule-error.ts';

/** A fault in a request, and the body field or query parameter that it is in. */
export class RequestError extends Error {
  override readonly name = 'RequestError';
  readonly field: string | undefined;

  constructor(message: string, field?: string) {
    super(message);
    this.field = field;
  }
}

/** An error in the form of RFC 9457. */
export function problem(status: number, detail: string, field?: string): Response {
  const body = { type: 'about:blank', title: STATUS_CODES[status], status, detail, field };
  return new Response(JSON.stringify(body), { status, headers: { 'content-type': 'application/problem+json' } });
}

/** The answer to an error that the caller can mend, if this is one. */
export function problemOf(error: Error): Response | undefined {
  if (error instanceof RequestError) return problem(400, error.message, error.field);
  if (error instanceof RuleError) return problem(400, error.message, 'rules');
  if (error instanceof UnknownCrawlError) return problem(404, error.message);
  if (error instanceof CrawlRefusedError) return problem(409, error.message);
  return undefined;
}
