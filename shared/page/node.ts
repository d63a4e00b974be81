import { serializeHtml } from '../markup/html/serialize.ts';
import { ATTRIBUTE, COMMENT, DOCUMENT, ELEMENT, INSTRUCTION, NO_NODE, TEXT } from '../markup/node-kinds.ts';
import { readableText } from '../markup/readable-text.ts';
import type { Tree } from '../markup/tree.ts';
import { serializeXml } from '../markup/xml/serialize.ts';
import { compileCss, compileXPath } from '../query/query.ts';

export type NodeType = 'document' | 'element' | 'attribute' | 'text' | 'comment' | 'instruction';
export type XPathResult = PageNode[] | string | number | boolean;

export interface TextOptions {
  /** Puts each block on a line of its own. */
  lines?: boolean;
}

const TYPES: Record<number, NodeType> = {
  [DOCUMENT]: 'document',
  [ELEMENT]: 'element',
  [ATTRIBUTE]: 'attribute',
  [TEXT]: 'text',
  [COMMENT]: 'comment',
  [INSTRUCTION]: 'instruction',
};

const noNodesYet = (): Map<number, PageNode> => new Map();

/** A read-only node of a page. */
export class PageNode {
  readonly #tree: Tree;
  readonly #index: number;

  private constructor(tree: Tree, index: number) {
    this.#tree = tree;
    this.#index = index;
  }

  /** One node is always the same object, so that results can be compared with `===`. */
  static at(tree: Tree, index: number): PageNode {
    const nodes = tree.memo(noNodesYet);
    let node = nodes.get(index);
    if (!node) {
      node = new PageNode(tree, index);
      nodes.set(index, node);
    }
    return node;
  }

  get type(): NodeType {
    return TYPES[this.#tree.kinds[this.#index]];
  }

  /** The name that the source gives it. Empty for text, comments and the document. */
  get name(): string {
    return this.#tree.name(this.#index);
  }

  /** XPath's string-value: for an element, all the text inside it, untrimmed. */
  get value(): string {
    return this.#tree.stringValue(this.#index);
  }

  get textContent(): string {
    return this.value;
  }

  get parent(): PageNode | undefined {
    const parent = this.#tree.parents[this.#index];
    return parent === NO_NODE ? undefined : PageNode.at(this.#tree, parent);
  }

  attribute(name: string): string | undefined {
    return this.#tree.attribute(this.#index, name);
  }

  /** What a reader sees of it. */
  text({ lines }: TextOptions = {}): string {
    return readableText(this.#tree, this.#index, lines);
  }

  xpath(expression: string): XPathResult {
    const value = compileXPath(checked(expression)).evaluate(this.#tree, this.#index);
    return typeof value === 'object' ? this.#wrap(value) : value;
  }

  css(selector: string): PageNode[] {
    return this.#wrap(compileCss(checked(selector)).evaluate(this.#tree, this.#index) as readonly number[]);
  }

  xml(): string {
    return serializeXml(this.#tree, this.#index).toString();
  }

  /** The outer HTML. */
  html(): string {
    return serializeHtml(this.#tree, this.#index);
  }

  toString(): string {
    return this.type === 'attribute' || this.type === 'text' ? this.value : this.xml();
  }

  toJSON(): { type: NodeType; name: string; value: string } {
    return { type: this.type, name: this.name, value: this.value };
  }

  [Symbol.for('nodejs.util.inspect.custom')](): object {
    return this.toJSON();
  }

  #wrap(nodes: readonly number[]): PageNode[] {
    return nodes.map((node) => PageNode.at(this.#tree, node));
  }
}

function checked(selector: string): string {
  if (typeof selector !== 'string') throw new TypeError(`A selector is a string, not ${typeof selector}.`);
  return selector;
}
