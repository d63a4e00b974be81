import robotsParser from 'robots-parser';
import { decodeText } from '../markup/charset.ts';
import { FetchError, StatusError } from './fetch-error.ts';
import { type FetchPage, USER_AGENT } from './fetch-page.ts';

/** RFC 9309 asks that at least this much is read. */
const MOST_BYTES = 500 * 1024;

export interface Robots {
  allows(url: string): boolean;
  delaySeconds: number;
}

/** A missing file allows everything. One that cannot be read allows nothing, and so throws. */
export async function fetchRobots(fetchPage: FetchPage, origin: string): Promise<string> {
  try {
    return decodeText((await fetchPage(`${origin}/robots.txt`)).bytes.subarray(0, MOST_BYTES)).text;
  } catch (error) {
    if (error instanceof StatusError && error.status < 500 && error.next !== 'retry') return '';
    if (error instanceof FetchError && error.message.startsWith('not a page')) return '';
    if (!(error instanceof StatusError)) throw error;
    throw new FetchError('retry', `robots.txt could not be read: ${error.message}`, error.pauseSeconds);
  }
}

export function parseRobots(origin: string, text: string): Robots {
  // The package's types describe an ES default export, but it is CommonJS.
  const parse = robotsParser as unknown as typeof robotsParser.default;
  const robots = parse(`${origin}/robots.txt`, text);
  return {
    allows: (url) => robots.isAllowed(url, USER_AGENT) !== false,
    delaySeconds: robots.getCrawlDelay(USER_AGENT) ?? 0,
  };
}
