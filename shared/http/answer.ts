import type { Dispatcher } from 'undici';
import { mediaType } from '../markup/media-type.ts';
import { FetchError, StatusError } from './fetch-error.ts';
import { refreshTarget } from './refresh.ts';
import { MOST_BYTES, tooLarge, unpack } from './unpack.ts';

const REDIRECTS = [301, 302, 303, 307, 308];
const NOT_A_PAGE =
  /^(?:image\/(?!svg)|audio\/|video\/|font\/|application\/(?:pdf|zip|msword|vnd\.(?!.*\+(?:json|xml)$)))/;
/** The starts of PDF, PNG, GIF, JPEG and zip files, for servers that do not say what they send. */
const BINARY_STARTS = ['%PDF-', '\x89PNG', 'GIF87a', 'GIF89a', '\xff\xd8\xff', 'PK\x03\x04'];
const LONGEST_HEADER_KEPT = 500;

export interface FetchedPage {
  /** The final address, after redirects. */
  url: string;
  contentType?: string;
  etag?: string;
  lastModified?: string;
  bytes: Uint8Array;
}

type Outcome =
  { kind: 'page'; page: FetchedPage } | { kind: 'redirect'; target: string } | { kind: 'fault'; fault: FetchError };

export type Answer = Outcome & { setCookies: string[] };

/** What a response means for a crawler. */
export async function readAnswer(url: string, response: Dispatcher.ResponseData): Promise<Answer> {
  const setCookies = [response.headers['set-cookie'] ?? []].flat();
  const outcome = judgeHead(url, response);
  if (!outcome) return { ...(await readBody(url, response)), setCookies };
  // A short body is read off, to keep its connection. A long or slow one costs the connection instead.
  await response.body.dump({ limit: 65_536, signal: AbortSignal.timeout(1000) }).catch(() => {});
  return { ...outcome, setCookies };
}

function judgeHead(url: string, response: Dispatcher.ResponseData): Outcome | undefined {
  const location = header(response, 'location');
  if (REDIRECTS.includes(response.statusCode) && location !== undefined) {
    // Browsers read raw bytes in this header as UTF-8.
    const encoded = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
    const target = URL.parse(encoded, url);
    if (target && /^https?:$/.test(target.protocol)) return { kind: 'redirect', target: target.href };
    const fault = target
      ? new FetchError('skip', 'only http and https are fetched')
      : new FetchError('fail', 'redirected to something that is not an address');
    return { kind: 'fault', fault };
  }
  if (response.statusCode >= 300)
    return { kind: 'fault', fault: new StatusError(response.statusCode, header(response, 'retry-after')) };
  const type = mediaType(header(response, 'content-type'));
  if (NOT_A_PAGE.test(type)) return { kind: 'fault', fault: new FetchError('skip', `not a page: ${type}`) };
  return Number(header(response, 'content-length')) > MOST_BYTES ? { kind: 'fault', fault: tooLarge() } : undefined;
}

async function readBody(url: string, response: Dispatcher.ResponseData): Promise<Outcome> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of response.body) {
    length += chunk.length;
    if (length > MOST_BYTES) throw tooLarge();
    chunks.push(chunk);
  }
  const bytes = unpack(Buffer.concat(chunks.splice(0)), [response.headers['content-encoding'] ?? []].flat().join());
  const start = bytes.toString('latin1', 0, 8);
  if (BINARY_STARTS.some((magic) => start.startsWith(magic))) throw new FetchError('skip', 'not a page: a binary file');
  const [contentType, etag, lastModified] = ['content-type', 'etag', 'last-modified'].map((name) =>
    header(response, name)?.slice(0, LONGEST_HEADER_KEPT),
  );
  const page = { url, contentType, etag, lastModified, bytes };
  const target = refreshTarget(page, header(response, 'refresh'));
  return target ? { kind: 'redirect', target } : { kind: 'page', page };
}

function header({ headers }: Dispatcher.ResponseData, name: string): string | undefined {
  const value = headers[name];
  return Array.isArray(value) ? value.at(-1) : value;
}
