import robotsParser from 'robots-parser';
import { decodeText } from '../markup/charset.ts';
import type { FetchedPage } from './answer.ts';
import { PRODUCT_TOKEN } from './client.ts';
import { FetchError, StatusError, tooManyRedirects } from './fetch-error.ts';

/** RFC 9309 asks that at least this much is read. */
const MOST_BYTES = 500 * 1024;

export interface Robots {
  allows(url: string): boolean;
  delaySeconds: number;
}

/** A missing file allows everything. One that cannot be read allows nothing, and so throws. */
export async function fetchRobots(fetchPage: (url: string) => Promise<FetchedPage>, origin: string): Promise<string> {
  try {
    return decodeRobots((await fetchPage(`${origin}/robots.txt`)).bytes);
  } catch (error) {
    if (!(error instanceof FetchError)) throw error;
    if (error.message.startsWith('not a page') || error.message === tooManyRedirects().message) return '';
    if (!(error instanceof StatusError)) throw error;
    if (error.status < 500 && error.next !== 'retry') return '';
    throw new FetchError('retry', `robots.txt could not be read: ${error.message}`, error.pauseSeconds);
  }
}

/** The file is UTF-8, even with a byte that is not, or with part of a byte order mark. Notepad may save UTF-16. */
function decodeRobots(bytes: Uint8Array): string {
  return decodeText(bytes.subarray(0, MOST_BYTES), 'text/plain; charset=utf-8').text.replace(
    /^\ufffd(?=[a-z#\s])/i,
    '',
  );
}

export function parseRobots(origin: string, text: string, agent: string = PRODUCT_TOKEN): Robots {
  // The package's types describe an ES default export, but it is CommonJS.
  const parse = robotsParser as unknown as typeof robotsParser.default;
  const lines = text.split(/\r\n?|\n/);
  const robots = parse(`${origin}/robots.txt`, lines.flatMap(rfcLine).join('\n'));
  return {
    allows: (url) => text === '' || url === `${origin}/robots.txt` || robots.isAllowed(url, agent) !== false,
    delaySeconds: Math.max(0, parse(`${origin}/robots.txt`, text).getCrawlDelay(agent) ?? 0),
  };
}

/** The parser lets any other line end a run of user agents, and reads past a product token. RFC 9309 does neither. */
function rfcLine(line: string): string[] {
  const agent = /^[ \t]*user-agent\s*:\s*(\*(?!\S)|[\w-]*)/i.exec(line);
  if (agent) return [`user-agent: ${agent[1]}`];
  return /^[ \t]*(?:dis)?allow\s*:/i.test(line) ? [line] : [];
}
