import { metaEncoding } from '../markup/charset.ts';
import { EditError } from '../markup/edit/edit-error.ts';
import { escapeText, escapeValue } from '../markup/edit/escape.ts';
import { ROOT } from '../markup/node-kinds.ts';
import type { Edit } from './edit.ts';
import type { PageNode } from './node.ts';
import type { Page } from './page.ts';

/** What a page says about itself. Addresses are absolute if the page has one. */
export interface Head {
  title?: string;
  /** What the page declares, which is not always its `encoding`. */
  charset?: string;
  description?: string;
  keywords: string[];
  robots?: string;
  /** By property, without `og:`. Of a repeated one, the first. */
  openGraph: Record<string, string>;
  canonical?: string;
  favicon?: string;
  stylesheets: string[];
  scripts: string[];
}

/** A list replaces the whole list. Of `openGraph`, only the given properties change. */
export type HeadChanges = { [Key in Exclude<keyof Head, 'openGraph'>]?: Head[Key] | null } & {
  openGraph?: Record<string, string | null>;
};

/** The elements that hold one kind of value, and how to write a new one. */
interface Holder {
  selector: string;
  attribute: string;
  write(value: string): string;
}

const meta = (name: string): Holder => ({
  selector: `meta[name="${name}" i]`,
  attribute: 'content',
  write: (value) => `<meta name="${name}" content="${value}">`,
});
const link = (rel: string): Holder => ({
  selector: `link[rel~="${rel}" i][href]`,
  attribute: 'href',
  write: (value) => `<link rel="${rel}" href="${value}">`,
});
const HOLDERS = {
  description: meta('description'),
  keywords: meta('keywords'),
  robots: meta('robots'),
  canonical: link('canonical'),
  favicon: link('icon'),
  stylesheets: link('stylesheet'),
  scripts: { selector: 'script[src]', attribute: 'src', write: (value) => `<script src="${value}"></script>` },
} satisfies Record<string, Holder>;

export function readHead(page: Page): Head {
  const values = ({ selector, attribute }: Holder): string[] =>
    elements(page, selector).flatMap((element) => element.attribute(attribute)?.trim() ?? []);
  const addresses = (holder: Holder): string[] => values(holder).map((address) => page.resolve(address) ?? address);
  const properties = openGraphElements(page).map(([property, element]) => [
    property,
    element.attribute('content') ?? '',
  ]);
  const [charset] = charsetElements(page);
  return {
    title: elements(page, 'title')[0]?.text(),
    charset: charset && metaEncoding((name) => charset.attribute(name)),
    description: values(HOLDERS.description)[0],
    keywords: values(HOLDERS.keywords).flatMap((list) => list.split(',').flatMap((keyword) => keyword.trim() || [])),
    robots: values(HOLDERS.robots)[0],
    openGraph: Object.fromEntries([...properties, ...properties.toReversed()]),
    canonical: addresses(HOLDERS.canonical)[0],
    favicon: addresses(HOLDERS.favicon)[0],
    stylesheets: addresses(HOLDERS.stylesheets),
    scripts: addresses(HOLDERS.scripts),
  };
}

export function writeHead(page: Page, edit: Edit, { title, charset, openGraph = {}, ...others }: HeadChanges): void {
  const [head] = page.css('html > head');
  if (!head) throw new EditError('This page has no head, as it is XML or a fragment. Edit its elements instead.');
  const add = (html: string): unknown =>
    edit.append(head, { html: page.tree.isXml ? html.replace(/">$/, '"/>') : html });
  const quoted = (value: string): string => escapeValue(page.tree, value);
  /** Leaves one element with the value, or none. */
  const set = (
    found: PageNode[],
    value: string | null,
    change: (first: PageNode, value: string) => unknown,
    create: (value: string) => unknown,
  ): void => {
    for (const element of found.slice(value === null ? 0 : 1)) edit.remove(element);
    if (value !== null) found.length > 0 ? change(found[0], value) : create(value);
  };

  if (charset !== undefined) {
    const declare = (element: PageNode, value: string): unknown =>
      element.attribute('charset') === undefined
        ? edit.setAttribute(element, 'content', `text/html; charset=${value}`)
        : edit.setAttribute(element, 'charset', value);
    // It has to come within the first 1,024 bytes.
    set(charsetElements(page), charset, declare, (value) =>
      edit.prepend(head, { html: `<meta charset="${quoted(value)}"${page.tree.isXml ? '/' : ''}>` }),
    );
  }
  if (title !== undefined)
    set(elements(page, 'title'), title, edit.setText.bind(edit), (value) =>
      add(`<title>${escapeText(page.tree, ROOT, value)}</title>`),
    );

  for (const [key, value] of Object.entries(others)) {
    if (!Object.hasOwn(HOLDERS, key))
      throw new TypeError(`A head has no "${key}". Use title, charset, openGraph, ${Object.keys(HOLDERS).join(', ')}.`);
    if (value === undefined) continue;
    const { selector, attribute, write } = HOLDERS[key as keyof typeof HOLDERS];
    const found = elements(page, selector);
    if (key === 'stylesheets' || key === 'scripts') {
      const full = (address = ''): string => page.resolve(address) ?? address.trim();
      const wanted = [value ?? []].flat();
      const kept = found.map((element) => full(element.attribute(attribute)));
      for (const [index, element] of found.entries()) if (!wanted.map(full).includes(kept[index])) edit.remove(element);
      for (const address of wanted) if (!kept.includes(full(address))) add(write(quoted(address)));
    } else {
      const text = Array.isArray(value) ? value.join(', ') : value;
      set(
        found,
        text,
        (element, content) => edit.setAttribute(element, attribute, content),
        (content) => add(write(quoted(content))),
      );
    }
  }

  for (const [name, value] of Object.entries(openGraph)) {
    const property = name.replace(/^og:/, '');
    const found = openGraphElements(page).flatMap(([other, element]) => (other === property ? element : []));
    set(
      found,
      value,
      (element, content) => edit.setAttribute(element, 'content', content),
      (content) => add(`<meta property="og:${quoted(property)}" content="${quoted(content)}">`),
    );
  }
}

/** Broken pages have these in their body too. An image's title and a template's content are not the page's. */
function elements(page: Page, selector: string): PageNode[] {
  return page.css(`${selector}:not(svg *, template *)`);
}

function charsetElements(page: Page): PageNode[] {
  return elements(page, ':is(meta[charset], meta[http-equiv="content-type" i])');
}

function openGraphElements(page: Page): [property: string, element: PageNode][] {
  return elements(page, 'meta').flatMap((element) => {
    const name = element.attribute('property') ?? element.attribute('name') ?? '';
    return /^og:/i.test(name) ? [[name.slice('og:'.length), element]] : [];
  });
}
