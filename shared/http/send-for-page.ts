import type { Send } from './client.ts';
import type { Cookies } from './cookies.ts';
import { FetchError } from './fetch-error.ts';
import type { HttpRequest, ResponseHead } from './message.ts';
import type { PageCookies } from './page-cookies.ts';

/** What stays the same for all requests of one rendered page. */
export interface PageSender {
  send: Send;
  cookies: PageCookies;
  /** With their ports. The page reaches no other private address. */
  namedHosts: string[];
}

/** The browser does not get to say who asks, or how an answer may be packed. Its cookies are merged with the jar's. */
const NEVER_THE_BROWSERS = ['user-agent', 'accept-encoding', 'cookie'];

/** Sends a request that a rendered page makes, with the headers, proxy and trust of `ours`. Any status is a response. */
export async function sendForPage(
  { send, cookies, namedHosts }: PageSender,
  request: HttpRequest,
  ours: HttpRequest,
  jar: Cookies,
): Promise<ResponseHead & { bytes: Uint8Array; setCookies: string[] }> {
  const cookie = cookies.headerFor(request.url, {
    jar,
    ofBrowser: request.headers?.cookie,
    ofRule: ours.headers?.cookie,
  });
  const headers = { ...joinHeaders(ours.headers, request.headers), ...(cookie && { cookie }) };
  const answer = await send({ ...request, headers, proxy: ours.proxy, tls: ours.tls, isForBrowser: true, namedHosts });
  if (answer.kind === 'fault') throw answer.fault;
  if (answer.kind !== 'page' || !answer.head) throw new FetchError('fail', 'no response came');
  cookies.noteGiven(request.url, answer.setCookies);
  return { ...answer.head, bytes: answer.page.bytes, setCookies: answer.setCookies };
}

function joinHeaders(
  { cookie: _, ...ours }: Record<string, string> = {},
  ofPage: Record<string, string> = {},
): Record<string, string> {
  const allowed = Object.entries(ofPage).filter(([name]) => !NEVER_THE_BROWSERS.includes(name));
  const language = ours['accept-language'];
  return { ...ours, ...Object.fromEntries(allowed), ...(language && { 'accept-language': language }) };
}
