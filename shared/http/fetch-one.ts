import type { FetchedPage } from './answer.ts';
import { basicAuthorization, createClient, type HttpRequest } from './client.ts';
import { fetchPage } from './fetch-page.ts';

/** As in a rule, but with the values themselves. Credentials go to the address's own origin alone. */
export interface HttpOptions {
  headers?: Record<string, string>;
  auth?: { user: string; password: string } | { bearer: string };
  proxy?: string | { url: string; user?: string; password?: string };
}

/** Fetches one page outside any crawl. Its own host may be private, but no other that it redirects to. */
export async function fetchOne(address: string, { headers = {}, auth, proxy }: HttpOptions): Promise<FetchedPage> {
  const { hostname, origin } = new URL(address);
  const own = Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]);
  if (auth)
    own.push([
      'authorization',
      'bearer' in auth ? `Bearer ${auth.bearer}` : basicAuthorization(auth.user, auth.password),
    ]);
  const prepare = (url: string): HttpRequest => ({
    url,
    headers: Object.fromEntries(
      new URL(url).origin === origin ? own : own.filter(([name]) => /^(?:user-agent|accept)/.test(name)),
    ),
    proxy: proxy === undefined ? undefined : proxyOf(proxy),
  });
  const client = createClient({ allowsPrivateHost: (host) => host === hostname });
  try {
    return await fetchPage(client.send, address, prepare);
  } catch (error) {
    throw new Error(`Cannot fetch ${address}: ${(error as Error).message}.`, { cause: error });
  } finally {
    await client.close();
  }
}

function proxyOf(proxy: NonNullable<HttpOptions['proxy']>): HttpRequest['proxy'] {
  const given = typeof proxy === 'string' ? { url: proxy } : proxy;
  const url = new URL(given.url);
  const { user = decodeURIComponent(url.username), password = decodeURIComponent(url.password) } = given;
  return { origin: url.origin, authorization: user || password ? basicAuthorization(user, password) : undefined };
}
