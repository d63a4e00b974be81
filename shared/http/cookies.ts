import { Cookie, CookieJar, getPublicSuffix, MemoryCookieStore, type SerializedCookie } from 'tough-cookie';

/** The cookies of one site, as JSON, oldest first. */
export type Cookies = SerializedCookie[];

/** What browsers keep, and so all that a site can count on. */
const MOST_COOKIES = 50;
const LONGEST_COOKIE = 4096;

/** No cookie reaches beyond its registrable domain, so each of those can be kept apart. */
export function cookieSite(url: string): string {
  const { hostname } = new URL(url);
  const isAddress = /^[\d.]+$|^\[/.test(hostname);
  return isAddress
    ? hostname
    : (getPublicSuffix(hostname, { allowSpecialUseDomain: true, ignoreError: true }) ?? hostname);
}

/** Adds the cookies for `url` to a request's headers. */
export function withCookies(headers: Record<string, string>, cookies: Cookies, url: string): Record<string, string> {
  const stored = cookies.length > 0 ? jarOf(cookies).getCookieStringSync(url) : '';
  return stored ? { ...headers, cookie: headers.cookie ? `${headers.cookie}; ${stored}` : stored } : headers;
}

/** The cookies after a response from `url`. */
export function acceptCookies(cookies: Cookies, url: string, setCookies: string[]): Cookies {
  const jar = jarOf(cookies);
  for (const line of setCookies) {
    const cookie = line.length > LONGEST_COOKIE ? undefined : Cookie.parse(line, { loose: true });
    if (!cookie) continue;
    // Max-Age counts from now. As a date, it survives being stored.
    if (typeof cookie.maxAge === 'number') {
      cookie.expires = new Date(Date.now() + Math.max(-1, Math.min(cookie.maxAge, 400 * 86_400)) * 1000);
      cookie.maxAge = null;
    }
    jar.setCookieSync(cookie, url, { ignoreError: true });
  }
  const isAlive = ({ expires }: SerializedCookie): boolean => !(Date.parse(String(expires)) <= Date.now());
  return (jar.serializeSync()?.cookies ?? [])
    .filter(isAlive)
    .map(({ lastAccessed, ...cookie }) => cookie)
    .slice(-MOST_COOKIES);
}

function jarOf(cookies: Cookies): CookieJar {
  const store = new MemoryCookieStore();
  for (const cookie of cookies) void store.putCookie(Cookie.fromJSON(cookie) as Cookie);
  return new CookieJar(store, { looseMode: true });
}
