import { skipSpaces } from '../ascii.ts';
import type { GrowingTree } from '../growing-tree.ts';
import { LIMITS, LimitError } from '../limits.ts';
import { NO_NAME } from '../names.ts';
import { COMMENT, ELEMENT, HTML, INSTRUCTION, NO_NODE, ROOT, TEXT } from '../node-kinds.ts';
import type { Observer } from '../observer.ts';
import type { Tokenizer, TokenSink } from '../tokenizer/tokenizer.ts';

/** Builds the tree of an XML document, mending it where a strict parser would give up. */
export class XmlBuilder implements TokenSink {
  readonly #tokenizer: Tokenizer;
  readonly #growing: GrowingTree;
  readonly #observer: Observer | undefined;
  readonly #openCounts = new Map<number, number>();
  #current = ROOT;
  #depth = 0;

  constructor(tokenizer: Tokenizer) {
    this.#tokenizer = tokenizer;
    this.#growing = tokenizer.growing;
    this.#observer = tokenizer.observer;
  }

  text(start: number, end: number): void {
    if (this.#current === ROOT) {
      if (skipSpaces(this.#growing.store.bytes, start, end) === end) return;
      this.#observer?.repair('outside-root');
    }
    this.#addLeaf(TEXT, NO_NAME, start, end);
  }

  startTag(name: number): void {
    const growing = this.#growing;
    const { firstAttribute, selfClosing } = this.#tokenizer;
    const element = growing.add(ELEMENT, name, firstAttribute, growing.attributes.length, this.#current);
    this.#observer?.elementCreated(element, selfClosing ? 'void' : 'tag');
    if (selfClosing) return;
    if (++this.#depth > LIMITS.nesting) throw new LimitError('nesting');
    this.#openCounts.set(name, (this.#openCounts.get(name) ?? 0) + 1);
    this.#current = element;
  }

  endTag(name: number): void {
    if (!this.#openCounts.get(name)) return;
    while (this.#close() !== name);
  }

  comment(start: number, end: number): void {
    this.#addLeaf(COMMENT, NO_NAME, start, end);
  }

  instruction(name: number, start: number, end: number): void {
    this.#addLeaf(INSTRUCTION, name, start, end);
  }

  doctype(): void {}

  allowsCdata(): boolean {
    return true;
  }

  endOfFile(): void {
    while (this.#current !== ROOT) this.#close();
    this.#growing.joinTextRuns();
    this.#ensureOneRoot();
  }

  #addLeaf(kind: number, name: number, start: number, end: number): void {
    const node = this.#growing.add(kind, name, start, end, this.#current);
    this.#observer?.dataAdded(node);
  }

  /** Returns the name of the element that it closed. */
  #close(): number {
    const name = this.#growing.name(this.#current);
    this.#observer?.elementClosed(this.#current);
    this.#openCounts.set(name, (this.#openCounts.get(name) as number) - 1);
    this.#current = this.#growing.parent(this.#current);
    this.#depth--;
    return name;
  }

  /** Stray text joins a lone root, so that `/rss/channel` still works. Otherwise `document` wraps it all. */
  #ensureOneRoot(): void {
    const growing = this.#growing;
    const topLevel: number[] = [];
    for (let node = growing.firstChild(ROOT); node !== NO_NODE; node = growing.next(node)) topLevel.push(node);
    const elements = topLevel.filter((node) => growing.kind(node) === ELEMENT);
    if (elements.length === 1) {
      for (const node of topLevel.filter((node) => growing.kind(node) === TEXT)) {
        growing.detach(node);
        const joined = growing.insertText(growing.start(node), growing.end(node), elements[0], NO_NODE);
        this.#observer?.textJoined(node, joined);
      }
      growing.joinTextRuns();
      return;
    }
    const wrapper = growing.createElement(growing.names.intern('document'), HTML, 0, 0);
    growing.moveChildren(ROOT, wrapper);
    growing.insert(wrapper, ROOT, NO_NODE);
    this.#observer?.elementCreated(wrapper, 'implied');
  }
}
