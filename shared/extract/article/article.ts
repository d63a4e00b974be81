import { BYTES, hold } from '../../markup/budget.ts';
import { parseMarkup } from '../../markup/parse.ts';
import { collapse, readableText } from '../../markup/readable-text.ts';
import type { Tree } from '../../markup/tree.ts';
import type { NodeInTree } from '../nodes.ts';
import { loadReadability } from './library.cjs';
import { readerCopy } from './reader-copy.ts';

export interface Article {
  /** An element of a tree of its own, which has only what belongs to the article. */
  content?: NodeInTree;
  title?: string;
  author?: string;
  /** As the page's metadata writes it. */
  published?: string;
}

/** A page's main content, as Mozilla's Readability finds it. */
export function articleOf(tree: Tree): Article {
  return tree.memo(findArticle);
}

function findArticle(page: Tree): Article {
  const xml = readerCopy(page);
  if (xml === undefined) return {};
  const { Readability, Parser } = loadReadability();
  // A class names the language of a piece of code.
  const found = new Readability(new Parser().parse(xml), { keepClasses: true }).parse();
  if (!found?.content) return {};
  hold(found.content.length * BYTES.character);
  const { tree } = parseMarkup(found.content, { contentType: 'text/html' });
  const [node] = tree.children(tree.elementsNamed('body')[0]);
  const [title, author, published] = [
    withoutSiteName(found.title ?? '', page),
    found.byline,
    found.publishedTime || markedDate(page),
  ].map((text) => collapse(text ?? '') || undefined);
  return { content: { tree, node }, title, author, published };
}

/** Readability leaves the site's name on a short title. The page's headline tells where the title ends. */
function withoutSiteName(title: string, tree: Tree): string {
  const isMostOfTitle = (headline: string): boolean =>
    headline.length * 2 > title.length && title.startsWith(headline) && /^ [|·–—-] /.test(title.slice(headline.length));
  const headlines = tree.elementsNamed('h1').map((heading) => readableText(tree, heading));
  return headlines.find(isMostOfTitle) ?? title;
}

/** Readability looks for the date only in JSON-LD and in two `meta` elements. */
function markedDate(tree: Tree): string | undefined {
  const isDeclared = (node: number): boolean =>
    tree.attribute(node, 'itemprop') === 'datePublished' || tree.attribute(node, 'pubdate') !== undefined;
  const marked = [...tree.elementsNamed('meta'), ...tree.elementsNamed('time')].find(isDeclared);
  if (marked === undefined) return undefined;
  return tree.attribute(marked, 'content') ?? tree.attribute(marked, 'datetime') ?? tree.stringValue(marked);
}
