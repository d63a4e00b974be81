import { acceptCookies, type Cookies, cookieName, cookieSite, cookiesForScripts, pairsFor } from './cookies.ts';

/**
 * A rendered page's cookies lie in two places. The jar has what servers have set, also through other pages, and the
 * browser has what the page's scripts made of that. So a request gets the jar's, with the scripts' changes.
 */
export class PageCookies {
  /** What the browser starts with, each as a Set-Cookie header. */
  readonly forScripts: string[];
  private readonly site: string;
  /** For each site, what the browser would hold if no script had touched it. */
  private readonly given = new Map<string, Cookies>();

  constructor(pageUrl: string, jar: Cookies) {
    this.site = cookieSite(pageUrl);
    this.forScripts = cookiesForScripts(jar, pageUrl);
    this.noteGiven(pageUrl, this.forScripts);
  }

  noteGiven(url: string, setCookies: string[]): void {
    const site = cookieSite(url);
    if (setCookies.length > 0) this.given.set(site, acceptCookies(this.given.get(site) ?? [], url, setCookies));
  }

  /** The Cookie header for a request. `ofRule` is the one that the rule gives, which yields to both others. */
  headerFor(url: string, { jar, ofBrowser = '', ofRule = '' }: CookieSources): string {
    const stored = pairsFor(jar, url);
    const held = pairsIn(ofBrowser);
    const changed = this.namesChanged(url, held);
    // The browser is not given an HttpOnly cookie, so it cannot keep a script from setting one of that name.
    for (const { key, httpOnly } of jar) if (httpOnly && hasName(stored, key ?? '')) changed.delete(key ?? '');

    const isChanged = (pair: string): boolean => changed.has(cookieName(pair));
    const ours = [...pairsIn(ofRule).filter((pair) => !hasName(stored, cookieName(pair))), ...stored];
    return [...ours.filter((pair) => !isChanged(pair)), ...held.filter(isChanged).map(asBytes)].join('; ');
  }

  private namesChanged(url: string, held: string[]): Set<string> {
    const site = cookieSite(url);
    const given = pairsFor(this.given.get(site) ?? [], url);
    const written = held.filter((pair) => !given.includes(pair));
    // A browser may hold back another site's cookies by itself, so only the page's own count as deleted.
    const deleted = site === this.site ? given.filter((pair) => !held.includes(pair)) : [];
    return new Set([...written, ...deleted].map(cookieName));
  }
}

interface CookieSources {
  jar: Cookies;
  ofBrowser?: string;
  ofRule?: string;
}

function pairsIn(header: string): string[] {
  return header.split(/\s*;\s*/).filter(Boolean);
}

/** A script's text is sent as UTF-8, and each character of a header stands for one byte. */
function asBytes(text: string): string {
  return Buffer.from(text).toString('latin1');
}

function hasName(pairs: string[], name: string): boolean {
  return pairs.some((pair) => cookieName(pair) === name);
}
