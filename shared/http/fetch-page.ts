import { CookieJar } from 'tough-cookie';
import { Agent, type Dispatcher, request } from 'undici';
import { mediaType } from '../markup/media-type.ts';
import { guardedLookup, isPrivateAddress, PrivateAddressError, type Resolve } from './address-guard.ts';
import { asFetchError, FetchError, StatusError } from './fetch-error.ts';
import { MOST_BYTES, tooLarge, unpack } from './unpack.ts';

export const USER_AGENT = 'xmlcrawl';
const MOST_REDIRECTS = 20;
const TIMEOUT_SECONDS = 25;
const REDIRECTS = [301, 302, 303, 307, 308];
const NOT_A_PAGE =
  /^(?:image\/(?!svg)|audio\/|video\/|font\/|application\/(?:pdf|zip|msword|vnd\.(?!.*\+(?:json|xml)$)))/;
const HEADERS = {
  'user-agent': USER_AGENT,
  accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8',
  'accept-encoding': 'gzip, deflate, br',
};

export interface FetchedPage {
  /** The final address, after redirects. */
  url: string;
  contentType?: string;
  bytes: Uint8Array;
}

/** Throws a FetchError. `beforeRedirect` may throw one to refuse a target. */
export type FetchPage = (url: string, beforeRedirect?: (target: string) => Promise<void>) => Promise<FetchedPage>;

export interface FetcherOptions {
  allowsPrivateHost(host: string): boolean;
  resolve?: Resolve;
}

export function createFetcher({ allowsPrivateHost, resolve }: FetcherOptions): {
  fetchPage: FetchPage;
  close(): Promise<void>;
} {
  const dispatcher = new Agent({ connect: { lookup: guardedLookup(allowsPrivateHost, resolve) } });

  const follow: FetchPage = async (address, beforeRedirect) => {
    const signal = AbortSignal.timeout(TIMEOUT_SECONDS * 1000);
    let cookies: CookieJar | undefined;
    let url = new URL(address);
    checkTarget(url, allowsPrivateHost);
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      url.hash = '';
      const cookie = cookies?.getCookieStringSync(url.href);
      const response = await request(url, { dispatcher, signal, headers: cookie ? { ...HEADERS, cookie } : HEADERS });
      const location = header(response, 'location');
      if (!REDIRECTS.includes(response.statusCode) || location === undefined) return readPage(url.href, response);

      await response.body.dump();
      cookies ??= new CookieJar();
      for (const line of [response.headers['set-cookie'] ?? []].flat())
        cookies.setCookieSync(line, url.href, { ignoreError: true });
      const target = URL.parse(location, url.href);
      if (!target) throw new FetchError('fail', 'redirected to something that is not an address');
      url = target;
      checkTarget(url, allowsPrivateHost);
      await beforeRedirect?.(url.href);
    }
    throw new FetchError('fail', `more than ${MOST_REDIRECTS} redirects`);
  };

  return {
    fetchPage: (url, beforeRedirect) =>
      follow(url, beforeRedirect).catch((error) => Promise.reject(asFetchError(error))),
    close: () => dispatcher.destroy(),
  };
}

/** An address written as numbers is dialled without a lookup, so the lookup's guard never sees it. */
function checkTarget(url: URL, allowsPrivateHost: (host: string) => boolean): void {
  if (url.protocol !== 'http:' && url.protocol !== 'https:')
    throw new FetchError('skip', 'only http and https are fetched');
  if (isPrivateAddress(url.hostname.replace(/^\[|\]$/g, '')) && !allowsPrivateHost(url.hostname))
    throw new PrivateAddressError(url.hostname);
}

async function readPage(url: string, response: Dispatcher.ResponseData): Promise<FetchedPage> {
  const contentType = header(response, 'content-type');
  const refusal = refusalOf(response, mediaType(contentType));
  if (refusal) {
    await response.body.dump();
    throw refusal;
  }
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of response.body) {
    length += chunk.length;
    if (length > MOST_BYTES) throw tooLarge();
    chunks.push(chunk);
  }
  return {
    url,
    contentType,
    bytes: unpack(Buffer.concat(chunks), [response.headers['content-encoding'] ?? []].flat().join()),
  };
}

function refusalOf(response: Dispatcher.ResponseData, type: string): FetchError | undefined {
  if (response.statusCode >= 300) return new StatusError(response.statusCode, header(response, 'retry-after'));
  if (NOT_A_PAGE.test(type)) return new FetchError('skip', `not a page: ${type}`);
  return Number(header(response, 'content-length')) > MOST_BYTES ? tooLarge() : undefined;
}

function header({ headers }: Dispatcher.ResponseData, name: string): string | undefined {
  return [headers[name]].flat().at(-1);
}
