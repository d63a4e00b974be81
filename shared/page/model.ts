import { type Inspection, inspect } from '../markup/inspect/inspection.ts';
import { Places } from '../markup/inspect/places.ts';
import { SourceRange, type Span } from '../markup/inspect/source-range.ts';
import { SourceText } from '../markup/inspect/source-text.ts';
import { listTokens, type Token } from '../markup/inspect/tokens.ts';
import { NO_NODE } from '../markup/node-kinds.ts';
import type { Parsed } from '../markup/parse.ts';
import type { Tree } from '../markup/tree.ts';
import { PageNode } from './node.ts';

/** What a page, its nodes and its edits share. All but the tree is worked out when first asked for. */
export class PageModel {
  readonly tree: Tree;
  readonly parsed: Parsed;
  readonly #nodes = new Map<number, PageNode>();
  #source: SourceText | undefined;
  #inspection: Inspection | undefined;
  #places: Places | undefined;
  #tokens: Token[] | undefined;

  /** A string may hold lone surrogates, which would not come back from UTF-8, so `text` is kept if it was given. */
  constructor(parsed: Parsed, text?: string) {
    this.tree = parsed.tree;
    this.parsed = parsed;
    if (text !== undefined) this.#source = new SourceText(text, () => this.tokens);
  }

  get source(): SourceText {
    this.#source ??= new SourceText(this.tree.store.text(0, this.tree.store.sourceLength), () => this.tokens);
    return this.#source;
  }

  get inspection(): Inspection {
    this.#inspection ??= inspect(this.parsed, this.source);
    return this.#inspection;
  }

  get places(): Places {
    this.#places ??= new Places(this.inspection);
    return this.#places;
  }

  get tokens(): Token[] {
    this.#tokens ??= listTokens(this.inspection);
    return this.#tokens;
  }

  /** One node is always the same object, so that results can be compared with `===`. */
  node(index: number): PageNode {
    let node = this.#nodes.get(index);
    if (!node) {
      node = new PageNode(this, index);
      this.#nodes.set(index, node);
    }
    return node;
  }

  optionalNode(index: number): PageNode | undefined {
    return index === NO_NODE ? undefined : this.node(index);
  }

  indexOf(node: PageNode): number {
    const index = node instanceof PageNode ? PageNode.indexIn(this, node) : undefined;
    if (index === undefined) throw notOurs(node, 'node');
    return index;
  }

  range({ start, end }: Span): SourceRange {
    return new SourceRange(this.source, start, end);
  }

  spanOf(target: PageNode | SourceRange): Span {
    if (!(target instanceof SourceRange)) return this.places.rangeOf(this.indexOf(target));
    const span = SourceRange.spanIn(this.source, target);
    if (!span) throw notOurs(target, 'range');
    return span;
  }
}

function notOurs(given: unknown, kind: string): TypeError {
  let what = Array.isArray(given) ? 'a list' : 'something else';
  if (given === undefined) what = 'undefined, as from a search that found nothing';
  return new TypeError(`Give one ${kind} of this very page, not ${what}.`);
}
