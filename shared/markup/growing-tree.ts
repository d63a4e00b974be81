import { AttributeList } from './attribute-list.ts';
import type { ByteStore } from './byte-store.ts';
import { grow } from './grow.ts';
import { LIMITS, LimitError } from './limits.ts';
import { NameTable, NO_NAME } from './names.ts';
import { DOCUMENT, ELEMENT, HTML, NO_NODE, TEXT } from './node-kinds.ts';
import { SpareArray } from './spare-array.ts';

const KIND = 0;
const NAME = 1;
const PARENT = 2;
const FIRST_CHILD = 3;
const NEXT = 4;
/** A first child's PREVIOUS is the last child, which saves a field. */
const PREVIOUS = 5;
const START = 6;
const END = 7;
const DEPTH = 8;
const FIELDS = 9;
const NAMESPACE_SHIFT = 4;
const KIND_MASK = 15;
const NAMESPACE_MASK = 3;
const IMPLIED = 64;
const TYPICAL_BYTES_A_NODE = 40;
/** The document itself is not one of the page's nodes. */
const MOST_NODES = LIMITS.nodes + 1;

const spare = new SpareArray();

/**
 * The tree while it is being built: linked nodes that can be moved, with values exactly as parsed.
 * A node's start and end are a run of `attributes` for an element, and of `store` for the rest.
 */
export class GrowingTree {
  readonly store: ByteStore;
  readonly names = new NameTable();
  readonly attributes: AttributeList;
  length = 0;
  /** Nodes and their attributes: the most that the finished tree can hold. */
  size = 0;
  #data: Int32Array;
  /** Later runs of text nodes. They are joined once, as joining at every step would be quadratic. */
  readonly #laterRuns = new Map<number, number[]>();

  constructor(store: ByteStore, bytesANode: number = TYPICAL_BYTES_A_NODE) {
    const expected = Math.min(Math.ceil(store.sourceLength / bytesANode), LIMITS.nodes) + 8;
    this.store = store;
    this.attributes = new AttributeList(expected);
    this.#data = spare.take(expected * FIELDS);
    this.add(DOCUMENT, NO_NAME, 0, 0, NO_NODE);
  }

  /** Gives its memory to the next tree. This one must not be used again. */
  release(): void {
    spare.giveBack(this.#data);
    this.attributes.release();
  }

  /**
   * Makes a node the last child of `parent`, or a detached one under NO_NODE. Text that follows text joins it.
   * Returns the node that holds what was added. It is too long for V8 to inline, and so is compiled only once.
   */
  add(kind: number, name: number, start: number, end: number, parent: number, namespace: number = HTML): number {
    const node = this.length;
    const at = node * FIELDS;
    if (at + FIELDS > this.#data.length) this.#data = grow(this.#data, at + FIELDS);
    const data = this.#data;
    const first = parent === NO_NODE ? NO_NODE : data[parent * FIELDS + FIRST_CHILD];
    const last = first === NO_NODE ? NO_NODE : data[first * FIELDS + PREVIOUS];
    if (kind === TEXT && last !== NO_NODE && data[last * FIELDS + KIND] === TEXT) return this.#addRun(last, start, end);

    this.length = node + 1;
    this.size += kind === ELEMENT ? 1 + end - start : 1;
    if (this.size > MOST_NODES) throw new LimitError('nodes');
    data[at + KIND] = kind | (namespace << NAMESPACE_SHIFT);
    data[at + NAME] = name;
    data[at + PARENT] = parent;
    data[at + FIRST_CHILD] = NO_NODE;
    data[at + NEXT] = NO_NODE;
    data[at + START] = start;
    data[at + END] = end;
    data[at + DEPTH] = 0;
    if (last !== NO_NODE) {
      data[at + PREVIOUS] = last;
      data[last * FIELDS + NEXT] = node;
      data[first * FIELDS + PREVIOUS] = node;
    } else if (parent !== NO_NODE) {
      data[at + PREVIOUS] = node;
      data[parent * FIELDS + FIRST_CHILD] = node;
    }
    return node;
  }

  createElement(name: number, namespace: number, firstAttribute: number, attributesEnd: number): number {
    return this.add(ELEMENT, name, firstAttribute, attributesEnd, NO_NODE, namespace);
  }

  /** A copy without children. */
  clone(node: number): number {
    return this.add(this.kind(node), this.name(node), this.start(node), this.end(node), NO_NODE, this.namespace(node));
  }

  kind(node: number): number {
    return this.#data[node * FIELDS + KIND] & KIND_MASK;
  }

  namespace(node: number): number {
    return (this.#data[node * FIELDS + KIND] >> NAMESPACE_SHIFT) & NAMESPACE_MASK;
  }

  /** Whether the parser supplied this element, as it does a missing `tbody`. */
  isImplied(node: number): boolean {
    return (this.#data[node * FIELDS + KIND] & IMPLIED) !== 0;
  }

  markImplied(node: number): void {
    this.#data[node * FIELDS + KIND] |= IMPLIED;
  }

  name(node: number): number {
    return this.#data[node * FIELDS + NAME];
  }

  parent(node: number): number {
    return this.#data[node * FIELDS + PARENT];
  }

  firstChild(node: number): number {
    return this.#data[node * FIELDS + FIRST_CHILD];
  }

  next(node: number): number {
    return this.#data[node * FIELDS + NEXT];
  }

  start(node: number): number {
    return this.#data[node * FIELDS + START];
  }

  end(node: number): number {
    return this.#data[node * FIELDS + END];
  }

  /** An element's place on the stack of open elements, or 0. */
  depth(node: number): number {
    return this.#data[node * FIELDS + DEPTH];
  }

  setDepth(node: number, depth: number): void {
    this.#data[node * FIELDS + DEPTH] = depth;
  }

  /** The node after `node` in document order, staying inside `root`. */
  following(node: number, root: number): number {
    if (this.firstChild(node) !== NO_NODE) return this.firstChild(node);
    for (let at = node; at !== root; at = this.parent(at)) {
      if (this.next(at) !== NO_NODE) return this.next(at);
    }
    return NO_NODE;
  }

  attribute(element: number, name: string): string | undefined {
    return this.attributeIn(this.start(element), this.end(element), name);
  }

  attributeIn(first: number, end: number, name: string): string | undefined {
    const id = this.names.find(name);
    for (let i = first; i < end; i++) {
      if (this.attributes.name(i) === id) {
        return this.store.text(this.attributes.valueStart(i), this.attributes.valueEnd(i));
      }
    }
    return undefined;
  }

  setAttributes(element: number, first: number, end: number): void {
    this.size += end - first - (this.end(element) - this.start(element));
    if (this.size > MOST_NODES) throw new LimitError('nodes');
    this.#setRange(element, first, end);
  }

  /** Puts a detached node under `parent`, ahead of `before` or else at the end. */
  insert(node: number, parent: number, before: number): void {
    const data = this.#data;
    const first = data[parent * FIELDS + FIRST_CHILD];
    data[node * FIELDS + PARENT] = parent;
    data[node * FIELDS + NEXT] = before;
    if (first === NO_NODE) {
      data[parent * FIELDS + FIRST_CHILD] = data[node * FIELDS + PREVIOUS] = node;
      return;
    }
    const successor = before === NO_NODE ? first : before;
    const previous = data[successor * FIELDS + PREVIOUS];
    data[node * FIELDS + PREVIOUS] = previous;
    data[successor * FIELDS + PREVIOUS] = node;
    if (before === first) data[parent * FIELDS + FIRST_CHILD] = node;
    else data[previous * FIELDS + NEXT] = node;
  }

  detach(node: number): void {
    const data = this.#data;
    const parent = this.parent(node);
    if (parent === NO_NODE) return;
    const first = this.firstChild(parent);
    const next = this.next(node);
    const previous = data[node * FIELDS + PREVIOUS];
    if (node === first) data[parent * FIELDS + FIRST_CHILD] = next;
    else data[previous * FIELDS + NEXT] = next;
    data[(next === NO_NODE ? first : next) * FIELDS + PREVIOUS] = previous;
    data[node * FIELDS + PARENT] = data[node * FIELDS + NEXT] = NO_NODE;
  }

  /** Returns how many children it moved. */
  moveChildren(from: number, to: number): number {
    let moved = 0;
    for (let child = this.firstChild(from); child !== NO_NODE; child = this.firstChild(from), moved++) {
      this.detach(child);
      this.insert(child, to, NO_NODE);
    }
    return moved;
  }

  /** Adds text as `insert` adds a node, and returns the text node that now holds it. */
  insertText(start: number, end: number, parent: number, before: number): number {
    if (before === NO_NODE) return this.add(TEXT, NO_NAME, start, end, parent);
    const previous = this.#data[before * FIELDS + PREVIOUS];
    if (before !== this.firstChild(parent) && this.kind(previous) === TEXT) return this.#addRun(previous, start, end);
    const node = this.add(TEXT, NO_NAME, start, end, NO_NODE);
    this.insert(node, parent, before);
    return node;
  }

  joinTextRuns(): void {
    for (const [node, runs] of this.#laterRuns) {
      const start = this.store.length;
      this.store.appendRange(this.start(node), this.end(node));
      for (let i = 0; i < runs.length; i += 2) this.store.appendRange(runs[i], runs[i + 1]);
      this.#setRange(node, start, this.store.length);
    }
    this.#laterRuns.clear();
  }

  #addRun(text: number, start: number, end: number): number {
    const runs = this.#laterRuns.get(text);
    if (runs) runs.push(start, end);
    else this.#laterRuns.set(text, [start, end]);
    return text;
  }

  #setRange(node: number, start: number, end: number): void {
    this.#data[node * FIELDS + START] = start;
    this.#data[node * FIELDS + END] = end;
  }
}
