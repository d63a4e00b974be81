import { ROOT } from '../markup/node-kinds.ts';
import type { Tree } from '../markup/tree.ts';
import type { Page } from '../page/page.ts';
import { compileXPath, type Query } from '../query/query.ts';
import type { Fields, PageType, Rules } from '../rules/model.ts';
import { RuleError } from '../rules/rule-error.ts';
import { bodyTree } from './body-tree.ts';
import { addressIn, readFields, readStringFields, type Scope } from './fields.ts';
import type { Link, Purpose, Reading } from './reading.ts';

/** A page's records and links, following none. An item with a `detail` comes as far as this page knows it. */
export function extract(page: Page, rules: Rules, { as = rules.starts[0].as }: { as?: string } = {}): Reading {
  const type = pageTypeOf(rules, as);
  const reading = readPage(page, rules, { as, with: rules.starts.find((start) => start.as === as)?.with ?? {} }, false);
  if (type.items && reading.matched === 0) reading.warnings.push(`items "${type.items.source}" matched nothing`);
  for (const [name, { filled }] of Object.entries(reading.fields))
    if (filled === 0) reading.warnings.push(`field ${name} got no value`);
  return reading;
}

/** With `awaitsDetail`, an item that links to its detail page travels in that link and is no record yet. */
export function readPage(page: Page, rules: Rules, purpose: Purpose, awaitsDetail = true): Reading {
  const reading: Reading = { records: [], links: [], matched: 0, dropped: 0, fields: {}, warnings: [] };
  const type = pageTypeOf(rules, purpose.as);
  const tree = type.fragment ? page.tree.memo(bodyTree) : page.tree;
  const { baseUrl } = page;
  const linksOf = (query: Query, node: number, target: Purpose): Link[] =>
    addressesOf(query, tree, node).flatMap((address) => {
      const url = URL.parse(address, baseUrl);
      if (!url || !/^https?:$/.test(url.protocol) || !isOnHosts(url, rules, page.url)) return [];
      url.hash = '';
      return { url: url.href, ...target };
    });

  if (purpose.isSitemap) {
    reading.links = [
      ...linksOf(compileXPath('//sitemap/loc'), ROOT, purpose),
      ...linksOf(compileXPath('//url/loc'), ROOT, { as: purpose.as, with: purpose.with }),
    ];
    return reading;
  }

  const scope: Scope = {
    tree,
    baseUrl,
    count(name, outcome) {
      if (!Object.hasOwn(reading.fields, name)) reading.fields[name] = { filled: 0, empty: 0, unconvertible: 0 };
      reading.fields[name][outcome]++;
    },
  };
  const items = itemsOf(type, tree);
  reading.matched = items.length;
  for (const item of items) {
    const values = (type.fragment ? readStringFields : readFields)(scope, item, type.fields);
    if (!values) {
      reading.dropped++;
      continue;
    }
    const record = { ...join(purpose.item ?? purpose.with, values), _url: page.url ?? null };
    const [detail] = type.detail ? linksOf(type.detail.query, item, { as: type.detail.as, with: purpose.with }) : [];
    if (detail) reading.links.push(awaitsDetail ? { ...detail, item: record } : detail);
    if ((detail && awaitsDetail) || (type.fields.length === 0 && !purpose.item)) continue;
    reading.records.push(
      type.detail && !detail && awaitsDetail ? { ...record, _error: 'no detail link on the allowed hosts' } : record,
    );
  }
  if (purpose.item && items.length === 0)
    reading.records.push({ ...purpose.item, _error: 'the detail page matched no items' });
  reading.links = reading.links.concat(
    type.follow.flatMap(({ query, as }) => linksOf(query, ROOT, { as, with: purpose.with })),
  );
  return reading;
}

function pageTypeOf(rules: Rules, as: string): PageType {
  const type = rules.pages.get(as);
  if (type) return type;
  throw new RuleError(rules.name, [
    { message: `there is no page type ${as}; choose one of ${[...rules.pages.keys()].join(', ')}` },
  ]);
}

function itemsOf({ fragment, items }: PageType, tree: Tree): readonly number[] {
  const [scope] = fragment ? (fragment.evaluateFirst(tree, ROOT) as number[]) : [ROOT];
  if (scope === undefined) return [];
  return items ? (items.evaluate(tree, scope) as number[]) : [scope];
}

function addressesOf(query: Query, tree: Tree, node: number): string[] {
  const result = query.evaluate(tree, node);
  return (typeof result === 'object' ? result.map((found) => addressIn(tree, found)) : [String(result)]).filter(
    Boolean,
  );
}

/** A start address that redirects, as to `www.`, brings its new host along. */
function isOnHosts({ hostname }: URL, { hosts }: Rules, pageUrl = ''): boolean {
  const bare = (host: string): string => host.replace(/^www\./, '');
  return (
    hosts.includes(hostname) || (hostname === URL.parse(pageUrl)?.hostname && hosts.map(bare).includes(bare(hostname)))
  );
}

/** The page's own values win unless they are null. */
function join({ _url, ...known }: Fields, values: Fields): Fields {
  return {
    ...known,
    ...Object.fromEntries(
      Object.entries(values).filter(([name, value]) => value !== null || !Object.hasOwn(known, name)),
    ),
  };
}
