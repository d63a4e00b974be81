import type { FetchedPage } from './answer.ts';
import { createClient, type Send } from './client.ts';
import { acceptCookies, type Cookies } from './cookies.ts';
import { fetchPage } from './fetch-page.ts';
import { basicAuthorization, type HttpRequest, leadsToGet, type ResponseHead, type Trust } from './message.ts';
import { PageCookies } from './page-cookies.ts';
import { proxyAt, proxyFromEnvironment } from './proxies.ts';
import { sendForPage } from './send-for-page.ts';

type Body =
  string | Uint8Array | URLSearchParams | { json: unknown } | { form: Record<string, string> } | { text: string };

/** As in a rule, but with the values themselves. Credentials go to the address's own origin alone. */
export interface HttpOptions {
  /** By default GET, or POST if there is a body. */
  method?: string;
  body?: Body;
  headers?: Record<string, string>;
  auth?: { user: string; password: string } | { bearer: string };
  proxy?: string | { url: string; user?: string; password?: string };
  tls?: Trust;
  /** For reading a `meta` refresh. */
  charset?: string;
  signal?: AbortSignal;
}

/** What a caller learns of the last response, whether that gave a page or an error. */
interface Responded {
  status?: number;
  headers?: Headers;
}

/** Does more with the page. It gets the cookies that scripts may read, and a way to send the page's own requests. */
type Finish = (
  page: FetchedPage,
  visit: { cookies: string[]; send(request: HttpRequest): ReturnType<typeof sendForPage> },
) => Promise<FetchedPage>;

/** These say who asks and in what language, and give nothing away. */
const HARMLESS_HEADERS = /^(?:user-agent|from|accept(?:-.*)?)$/;

/** Fetches one page outside any crawl. Its own host may be private, but no other that it redirects to. */
export async function fetchOne(
  address: string,
  options: HttpOptions,
  finish?: Finish,
): Promise<FetchedPage & Responded> {
  const { proxy, tls, charset, signal } = options;
  const { host: ownHost, hostname, origin } = new URL(address);
  const own = ownHeaders(options);
  const { body, contentType } = encodeBody(options.body);
  const method = options.method?.toUpperCase() ?? (body === undefined ? 'GET' : 'POST');
  let head: ResponseHead | undefined;
  let isAsGiven = true;
  let cookies: Cookies = [];

  const ordinary = (url: string): HttpRequest => {
    const isOwnOrigin = new URL(url).origin === origin;
    const headers = own.filter(([name]) => name !== 'content-type' && (isOwnOrigin || HARMLESS_HEADERS.test(name)));
    return {
      url,
      headers: Object.fromEntries(headers),
      proxy: proxy === undefined ? undefined : proxyAt(typeof proxy === 'string' ? { url: proxy } : proxy),
      tls,
      charset,
    };
  };
  const prepare = (url: string): HttpRequest => {
    isAsGiven &&= head === undefined || method === 'HEAD' || !leadsToGet({ method }, head.status);
    const request = ordinary(url);
    if (!isAsGiven) return request;
    const type = Object.fromEntries(own)['content-type'] ?? contentType;
    return { ...request, method, body, headers: { ...request.headers, ...(type && { 'content-type': type }) } };
  };
  const client = createClient({
    allowsPrivateHost: (host) => host === hostname,
    defaultProxy: proxyFromEnvironment,
    // Nothing here tries again, so a kept connection that the server has dropped would cost the page.
    keepsConnections: false,
  });
  const send: Send = async (request) => {
    const answer = await client.send(request);
    head = answer.head;
    if (finish) cookies = acceptCookies(cookies, request.url, answer.setCookies);
    return answer;
  };
  const visitOf = ({ url }: FetchedPage): Parameters<Finish>[1] => {
    const sender = {
      send: client.send,
      cookies: new PageCookies(url, cookies),
      namedHosts: [ownHost, new URL(url).host],
    };
    return {
      cookies: sender.cookies.forScripts,
      async send(request) {
        const response = await sendForPage(sender, request, ordinary(request.url), cookies);
        cookies = acceptCookies(cookies, request.url, response.setCookies);
        return response;
      },
    };
  };

  signal?.throwIfAborted();
  signal?.addEventListener('abort', client.close);
  try {
    const page = await fetchPage(send, address, prepare);
    const finished = await finish?.(page, visitOf(page));
    return { ...(finished ?? page), ...responded(head) };
  } catch (error) {
    signal?.throwIfAborted();
    const failure = new Error(`Cannot fetch ${address}: ${(error as Error).message}.`, { cause: error });
    throw Object.assign(failure, responded(head));
  } finally {
    signal?.removeEventListener('abort', client.close);
    await client.close();
  }
}

function ownHeaders({ headers = {}, auth }: HttpOptions): [name: string, value: string][] {
  const own = Object.entries(headers).map(([name, value]): [string, string] => [name.toLowerCase(), value]);
  if (!auth) return own;
  const authorization = 'bearer' in auth ? `Bearer ${auth.bearer}` : basicAuthorization(auth.user, auth.password);
  return [...own, ['authorization', authorization]];
}

function encodeBody(body: Body | undefined): { body?: string | Uint8Array; contentType?: string } {
  if (body === undefined || body instanceof Uint8Array) return { body };
  if (typeof body === 'string') return { body, contentType: 'text/plain; charset=utf-8' };
  if (body instanceof URLSearchParams) return { body: String(body), contentType: 'application/x-www-form-urlencoded' };
  if ('json' in body) return { body: JSON.stringify(body.json), contentType: 'application/json' };
  if ('form' in body) return encodeBody(new URLSearchParams(body.form));
  if ('text' in body) return encodeBody(body.text);
  throw new TypeError('A body is a string, bytes, URLSearchParams, { json }, { form } or { text }.');
}

function responded(head: ResponseHead | undefined): Responded {
  if (!head) return {};
  return {
    status: head.status,
    headers: new Headers(
      [...head.headers].flatMap(([name, values]) => values.map((value) => [name, value.replaceAll('\0', ' ')])),
    ),
  };
}
