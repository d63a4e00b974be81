import { SelectorError } from '../query/expression.ts';
import { compileSelector, type Query } from '../query/query.ts';
import { compileRegex } from '../query/regex.ts';
import type { Mistake } from './explain-issues.ts';
import {
  DEFAULT_LIMITS,
  DEFAULT_RATE,
  type Field,
  type Json,
  type LinkRule,
  type PageType,
  type Rules,
  type Start,
} from './model.ts';
import type { Path } from './rule-error.ts';
import type { FieldDefinition, PageTypeDefinition, RulesDefinition, StartDefinition } from './schema.ts';

type Selecting = string | { css?: string; xpath?: string };

/** Turns a definition of the right shape into the model, collecting every mistake that is left. */
export class RulesCompiler {
  readonly mistakes: Mistake[] = [];
  readonly #definition: RulesDefinition;

  constructor(definition: RulesDefinition) {
    this.#definition = definition;
  }

  compile(name: string): Rules {
    const definition = this.#definition;
    const pages = new Map(Object.entries(definition.pages).map(([as, type]) => [as, this.#pageType(as, type)]));
    if (pages.size === 0) this.#fail(['pages'], 'is empty; add a page type');
    const starts = eachOf(definition.start, ['start']).map(([start, path]) => this.#start(start, path));
    const fieldNames = [...pages.values()].flatMap(({ fields }) => fields.map((field) => field.name));
    const extra = [...pages.values()].some(({ detail }) => detail) ? ['_url', '_error'] : ['_url'];
    const columns = [...new Set([...fieldNames, ...starts.flatMap((start) => Object.keys(start.with)), ...extra])];
    const { key, rate = DEFAULT_RATE } = definition;
    if (key !== undefined && !columns.includes(key))
      this.#fail(['key'], `names no field; choose one of ${columns.join(', ')}`);
    const listed = (definition.hosts ?? []).map((host, index) => {
      return (
        URL.parse(host.includes('://') ? host : `http://${host}`)?.hostname ??
        this.#fail(['hosts', index], 'is not a host name')
      );
    });
    const hosts = [...starts.map(({ url }) => URL.parse(url.replaceAll('{i}', '1'))?.hostname ?? ''), ...listed];
    const named = { name, ...definition };
    return {
      name: named.name,
      stored: { definition: named as Json },
      starts,
      rate,
      limits: { ...DEFAULT_LIMITS, ...definition.limits },
      key,
      columns,
      hosts,
      pages,
    };
  }

  #start(definition: StartDefinition, path: Path): Start {
    const { url, sitemap, range, ...rest } = typeof definition === 'string' ? { url: definition } : definition;
    const address = url ?? sitemap ?? '';
    if ((url === undefined) === (sitemap === undefined)) this.#fail(path, 'needs either url or sitemap');
    else if (!isWebAddress(address))
      this.#fail(path, `has "${address}", which is not an address; start it with http:// or https://`);
    if (Boolean(range) !== address.includes('{i}'))
      this.#fail(path, 'needs both a range and {i} in its address, or neither');
    const as = this.#typeName(rest.as ?? Object.keys(this.#definition.pages)[0], [...path, 'as']);
    const start = { url: address, isSitemap: sitemap !== undefined, as, with: rest.with ?? {} };
    if (!range) return start;
    const {
      from = 1,
      to,
      step = 1,
      until = this.#definition.pages[as]?.items && !start.isSitemap ? 'empty' : 'end',
    } = range;
    if (step === 0 || (to - from) * step < 0)
      this.#fail([...path, 'range'], `never gets from ${from} to ${to} by ${step}`);
    return { ...start, range: { from, to, step, until } };
  }

  #pageType(as: string, { items, fields = {}, detail, follow = [] }: PageTypeDefinition): PageType {
    const path = ['pages', as];
    const link = (definition: Selecting & { as?: string }, at: Path): LinkRule => ({
      query: this.#query(definition, at),
      as: this.#typeName(definition.as ?? as, [...at, 'as']),
    });
    const itemQuery = items === undefined ? undefined : this.#query(items, [...path, 'items']);
    if (itemQuery && itemQuery.type !== 'nodes')
      this.#fail([...path, 'items'], `gives a ${itemQuery.type}; select elements`);
    return {
      items: itemQuery,
      fields: this.#fields(fields, path),
      detail: detail && link(detail, [...path, 'detail']),
      follow: eachOf(follow, [...path, 'follow']).map(([definition, at]) => link(definition, at)),
    };
  }

  #fields(definitions: Record<string, FieldDefinition>, owner: Path): Field[] {
    return Object.entries(definitions).map(([name, definition]) => {
      const path = [...owner, 'fields', name];
      if (name === '_url' || name === '_error')
        this.#fail(path, 'is a name that xmlcrawl fills itself; choose another');
      const query = this.#query(definition, path);
      if (typeof definition === 'string') return { name, query };
      const { css, xpath, regex, fields, ...options } = definition;
      const pattern = regex === undefined ? undefined : this.#attempt([...path, 'regex'], () => compileRegex(regex));
      return { name, query, ...options, regex: pattern, fields: fields && this.#fields(fields, path) };
    });
  }

  #query(definition: Selecting, path: Path): Query {
    const compile = (): Query => {
      if (typeof definition === 'string') return compileSelector(definition);
      const { css, xpath } = definition;
      if ((css === undefined) === (xpath === undefined)) throw new SelectorError('it needs either css or xpath');
      return compileSelector(css ?? (xpath as string), css === undefined ? 'xpath' : 'css');
    };
    return this.#attempt(path, compile) ?? compileSelector('.');
  }

  #typeName(name: string, path: Path): string {
    const names = Object.keys(this.#definition.pages);
    return names.includes(name) || names.length === 0
      ? name
      : this.#fail(path, `names no page type; choose one of ${names.join(', ')}`);
  }

  #attempt<Result>(path: Path, make: () => Result): Result | undefined {
    try {
      return make();
    } catch (error) {
      if (!(error instanceof SelectorError)) throw error;
      this.#fail(path, `is wrong: ${error.message}`);
      return undefined;
    }
  }

  #fail(path: Path, message: string): string {
    this.mistakes.push({ path, message });
    return '';
  }
}

export function isWebAddress(template: string): boolean {
  return /^https?:$/.test(URL.parse(template.replaceAll('{i}', '1'))?.protocol ?? '');
}

function eachOf<Entry>(value: Entry | Entry[], path: Path): [Entry, Path][] {
  return Array.isArray(value) ? value.map((entry, index) => [entry, [...path, index]]) : [[value, path]];
}
