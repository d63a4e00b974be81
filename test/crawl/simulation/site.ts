import { StatusError } from '../../../shared/http/fetch-error.ts';

export const ORIGIN = 'http://site.test';
export const PAUSE_SECONDS = 3;

/** Page n links to its two children, and back. Every seventh page is missing, and a leaf. */
export function linksOf(n: number, size: number, isFlat: boolean) {
  if (isFlat) return n === 1 ? Array.from({ length: size }, (_, i) => i + 1) : [];
  return [2 * n, 2 * n + 1, 1, Math.ceil(n / 2)].filter((link) => link <= size);
}

export const isMissing = (n: number) => n % 7 === 0;

/**
 * A site on virtual time. Unless it is flat, every fifth page redirects and wants the cookie that it set on the way,
 * page 3 fails once, and page 6 asks once for a pause. `answer` can stand in for any page.
 */
export function simulatedSite(clock, random, { size, isFlat, answer }) {
  const requests = [];
  const pauses = [];
  const seen = new Set();
  const fault = (status: number, retryAfter?: string) => ({
    kind: 'fault',
    fault: new StatusError(status, retryAfter),
    setCookies: [],
  });

  async function send({ url, headers }) {
    const { pathname, search, host } = new URL(url);
    const n = Number(pathname.slice(1));
    const isFirst = !seen.has(url);
    seen.add(url);
    if (n > 0) requests.push({ n, host, at: clock.now() });
    await clock.sleep(random() * 300);
    const given = n > 0 && (await answer?.({ n, host, isFirst, clock, fault }));
    if (given) return given;
    if (!(n > 0) || isMissing(n)) return fault(404);
    if (!isFlat && n === 3 && isFirst) return fault(500);
    if (!isFlat && n === 6 && isFirst) {
      pauses.push(clock.now());
      return fault(429, String(PAUSE_SECONDS));
    }
    if (!isFlat && n % 5 === 0 && !search) return { kind: 'redirect', target: `${url}?in`, setCookies: [`c${n}=1`] };
    if (search && !headers.cookie?.includes(`c${n}=1`)) return fault(403);
    const links = linksOf(n, size, isFlat).map((link) => `<a href="/${link}"></a>`);
    return {
      kind: 'page',
      page: { url, bytes: Buffer.from(`<li>${n}a<li>${n}b</li>${links.join('')}`) },
      setCookies: [],
    };
  }
  return { send, requests, pauses };
}
