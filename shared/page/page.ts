import type { Document } from '@xmldom/xmldom';
import { baseUrlOf } from '../markup/base-url.ts';
import { type Inspection, inspect } from '../markup/inspect/inspection.ts';
import type { Repair } from '../markup/inspect/repair-codes.ts';
import { listRepairs } from '../markup/inspect/repairs.ts';
import { SourceText } from '../markup/inspect/source-text.ts';
import { listTokens, type Token } from '../markup/inspect/tokens.ts';
import { ROOT } from '../markup/node-kinds.ts';
import { type Input, type Parsed, parseMarkup } from '../markup/parse.ts';
import { readableText } from '../markup/readable-text.ts';
import type { Tree } from '../markup/tree.ts';
import { serializeXml } from '../markup/xml/serialize.ts';
import { buildDom } from './dom.ts';
import { PageNode, type TextOptions, type XPathResult } from './node.ts';

export interface ParseOptions {
  /** The Content-Type header, which may name the charset, and tells XML from HTML. */
  contentType?: string;
  /** The page's address, which its relative links start from. */
  url?: string;
}

/** A parsed page. Anything beyond its tree is worked out when first asked for. */
export class Page {
  readonly tree: Tree;
  readonly url: string | undefined;
  readonly contentType: string | undefined;
  /** The Encoding Standard's name for the charset that the page was read in. */
  readonly encoding: string;
  readonly #parsed: Parsed;
  #source: string | undefined;
  #inspection: Inspection | undefined;
  #repairs: Repair[] | undefined;
  #tokens: Token[] | undefined;

  constructor(input: Input, { contentType, url }: ParseOptions) {
    this.#parsed = parseMarkup(input, { contentType });
    // A string may hold lone surrogates, which would not come back from UTF-8.
    if (typeof input === 'string') this.#source = input;
    this.tree = this.#parsed.tree;
    this.encoding = this.#parsed.encoding;
    this.url = url;
    this.contentType = contentType;
  }

  /** The decoded text. */
  get source(): string {
    this.#source ??= this.tree.store.text(0, this.tree.store.sourceLength);
    return this.#source;
  }

  /** Where relative links start from: the first `base` element, or else `url`. */
  get baseUrl(): string | undefined {
    return this.tree.memo(this.#findBaseUrl);
  }

  /** What was mended on the way to XML, in source order. */
  get repairs(): Repair[] {
    this.#repairs ??= listRepairs(this.#inspected);
    return this.#repairs;
  }

  /** The source cut into tags, text and comments, with nothing left out. */
  get tokens(): Token[] {
    this.#tokens ??= listTokens(this.#inspected);
    return this.#tokens;
  }

  xml(): string {
    return serializeXml(this.tree).toString();
  }

  /** The XML as UTF-8, the way it is stored. */
  xmlBytes(): Uint8Array {
    return serializeXml(this.tree);
  }

  xpath(expression: string): XPathResult {
    return PageNode.at(this.tree, ROOT).xpath(expression);
  }

  css(selector: string): PageNode[] {
    return PageNode.at(this.tree, ROOT).css(selector);
  }

  /** What a reader sees. */
  text({ lines }: TextOptions = {}): string {
    return readableText(this.tree, ROOT, lines);
  }

  /** A new xmldom Document that matches `xml()`. */
  dom(): Document {
    return buildDom(this.tree);
  }

  readonly #findBaseUrl = (tree: Tree): string | undefined => baseUrlOf(tree, this.url);

  get #inspected(): Inspection {
    this.#inspection ??= inspect(this.#parsed, new SourceText(this.source));
    return this.#inspection;
  }
}

/** Reads HTML as a browser does, or XML as XML, mending what is broken. */
export function parse(input: Input, options: ParseOptions = {}): Page {
  return new Page(input, options);
}

/** Any page as well-formed XML. */
export function toXml(input: Input, options?: ParseOptions): string {
  return parse(input, options).xml();
}
