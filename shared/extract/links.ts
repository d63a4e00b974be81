import { ROOT } from '../markup/node-kinds.ts';
import { compileXPath } from '../query/query.ts';
import type { LinkRule, PageType, Rules, UrlFilter } from '../rules/model.ts';
import type { Link, Purpose } from './reading.ts';
import { addressIn, firstMatches, type Match, type Scope } from './sources.ts';

const WHOLE_PAGE: Match = { node: ROOT };

export function linksOf(scope: Scope, rules: Rules, rule: LinkRule, from: Match, purpose: Purpose): Link[] {
  return firstMatches(scope, rule.sources, from).flatMap((match) => {
    const address = addressIn(scope.tree, match);
    const url = address === '' ? null : URL.parse(address, scope.baseUrl);
    if (!url || !/^https?:$/.test(url.protocol) || !isOnHosts(url, rules, scope.page.url)) return [];
    url.hash = '';
    return passes(url.href, rule) ? { url: url.href, as: rule.as, with: purpose.with } : [];
  });
}

export function followedLinks(
  scope: Scope,
  rules: Rules,
  { follow }: Pick<PageType, 'follow'>,
  purpose: Purpose,
): Link[] {
  return follow
    .flatMap((rule) => linksOf(scope, rules, rule, WHOLE_PAGE, purpose))
    .filter(({ url }) => passes(url, rules.filter));
}

/** A sitemap's pages, and an index's sitemaps, to which the patterns do not apply. */
export function sitemapLinks(scope: Scope, rules: Rules, purpose: Purpose): Link[] {
  const entries = (xpath: string): LinkRule => ({
    sources: [{ kind: 'selector', query: compileXPath(xpath) }],
    as: purpose.as,
    allow: [],
    deny: [],
  });
  const sitemaps = linksOf(scope, rules, entries('//sitemap/loc'), WHOLE_PAGE, purpose).map((link) => ({
    ...link,
    isSitemap: true,
  }));
  return [...sitemaps, ...followedLinks(scope, rules, { follow: [entries('//url/loc')] }, purpose)];
}

function passes(url: string, { allow, deny }: UrlFilter): boolean {
  return (
    (allow.length === 0 || allow.some((pattern) => pattern.test(url))) && !deny.some((pattern) => pattern.test(url))
  );
}

/** A start address that redirects to or from `www.` brings that host along. */
function isOnHosts({ hostname }: URL, { hosts }: Rules, pageUrl = ''): boolean {
  const bare = (host: string): string => host.replace(/^www\./, '');
  return (
    hosts.includes(hostname) || (hostname === URL.parse(pageUrl)?.hostname && hosts.map(bare).includes(bare(hostname)))
  );
}
