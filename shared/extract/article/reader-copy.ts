import { BYTES, borrow, spend, spendOnPieces } from '../../markup/budget.ts';
import { VOID } from '../../markup/html/serialize.ts';
import { mediaType } from '../../markup/media-type.ts';
import { ELEMENT, TEXT } from '../../markup/node-kinds.ts';
import { breaksFlow } from '../../markup/readable-text.ts';
import type { Tree } from '../../markup/tree.ts';
import { codeIn, languageOf } from '../markdown/code.ts';
import { tickOf } from '../markdown/lists.ts';
import { childrenNamed } from '../nodes.ts';

interface OpenElement {
  end: number;
  name: string;
  children: number;
}

const LEFT_OUT = new Set(['script', 'style', 'template', 'svg', 'base']);
const PLAIN_NAME = /^[a-z][\w-]*$/i;
const HEADINGS = ['h1', 'h2', 'h3', 'h4', 'h5', 'h6'];
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
/** Deeper elements give only their text. Readability's time grows with the cube of the depth. */
const DEEPEST = 100;
/** Readability cannot be charged as it goes, so it is charged beforehand, by what it takes on the worst pages. */
const PRICE = { node: 3000, nodeLevel: 300, characterLevel: 2, sibling: 0.5, nodeBytes: 1000 };

/** The page as well-formed XML for Readability, without what would mislead it. Nothing if it has no `body`. */
export function readerCopy(tree: Tree): string | undefined {
  const [root] = tree.elementsNamed('html');
  if (root === undefined || childrenNamed(tree, root, 'body').length === 0) return undefined;
  const open: OpenElement[] = [];
  let xml = '';
  let nodes = 0;

  function add(markup: string, textLength = 0): void {
    const siblings = open.length > 0 ? open[open.length - 1].children++ : 0;
    spend(PRICE.node + open.length * (PRICE.nodeLevel + textLength * PRICE.characterLevel) + siblings * PRICE.sibling);
    xml += markup;
    borrow(++nodes * PRICE.nodeBytes + xml.length * BYTES.slot);
  }

  /** Gives the node to go on from. */
  function copy(node: number): number {
    if (tree.kinds[node] === TEXT) {
      const text = tree.value(node);
      add(escaped(text), text.length);
    }
    if (tree.kinds[node] !== ELEMENT || isLeftOut(tree, node)) return tree.ends[node];
    const name = PLAIN_NAME.test(tree.name(node)) ? tree.name(node) : 'span';
    const isTicked = name === 'input' ? tickOf(tree, node) : undefined;
    if (isTicked !== undefined) {
      // Readability drops every input, and takes a list with many for a form.
      add(`<span role="checkbox" aria-checked="${isTicked}"></span>`);
      return tree.ends[node];
    }
    if (name === 'pre') {
      // Readability would take a highlighted comment for a reader's comment, and drop it.
      const code = codeIn(tree, node);
      add(`<pre${attribute('data-language', languageOf(tree, node))}>\n${escaped(code)}</pre>`, code.length);
      return tree.ends[node];
    }
    if (open.length < DEEPEST || name === 'script' || VOID.has(name)) {
      add(`<${name}${attributesOf(tree, node)}>`);
      open.push({ end: tree.ends[node], name, children: 0 });
    } else if (breaksFlow(tree, node)) add('<br/>');
    return tree.contentStart(node);
  }

  for (let node = root; node < tree.ends[root]; ) {
    node = copy(node);
    while (open.length > 0 && open[open.length - 1].end <= node) xml += `</${open.pop()?.name}>`;
  }
  return xml;
}

/** Readability reads the title, the author and the date from JSON-LD. */
function isLeftOut(tree: Tree, element: number): boolean {
  return LEFT_OUT.has(tree.name(element)) && mediaType(tree.attribute(element, 'type')) !== 'application/ld+json';
}

function attributesOf(tree: Tree, element: number): string {
  let attributes = '';
  for (let node = element + 1, end = tree.contentStart(element); node < end; node++) {
    const [name, value] = [tree.name(node), tree.value(node)];
    const isMisleading = name === 'id' && tree.memo(sectionIdsOf).has(value);
    if (PLAIN_NAME.test(name) && !isMisleading) attributes += attribute(name, value);
  }
  return attributes;
}

/** Documentation names a section after its heading, and Readability would drop one called `response-headers`. */
function sectionIdsOf(tree: Tree): Set<string | undefined> {
  const ids = new Set<string | undefined>();
  for (const heading of HEADINGS.flatMap((name) => tree.elementsNamed(name))) {
    const links = tree.children(heading).filter((child) => tree.kinds[child] === ELEMENT && tree.name(child) === 'a');
    for (const link of links) ids.add(tree.attribute(link, 'href')?.match(/^#(.+)/)?.[1]);
    ids.add(tree.attribute(heading, 'id'));
  }
  return ids;
}

function attribute(name: string, value: string | undefined): string {
  return value === undefined ? '' : ` ${name}="${escaped(value)}"`;
}

function escaped(text: string): string {
  spendOnPieces(text);
  return text.replace(/[&<>"]/g, (character) => ENTITIES[character]);
}
