import { grow } from '../grow.ts';
import type { GrowingTree } from '../growing-tree.ts';
import { LIMITS, LimitError } from '../limits.ts';
import { NO_NAME } from '../names.ts';
import { HTML, ROOT } from '../node-kinds.ts';
import type { Observer } from '../observer.ts';
import * as Tag from '../tags.ts';
import { categoriesOf, ENDS_ITEM_SEARCH, ENDS_SCOPE, htmlCategories, IMPLIED_END, SPECIAL } from './categories.ts';
import type { Effort } from './effort.ts';

const NODE = 0;
const TAG = 1;
const CATEGORIES = 2;
const SAME_TAG_BELOW = 3;
const SCOPE_EDGE = 4;
const SPECIAL_EDGE = 5;
const ITEM_EDGE = 6;
const FIELDS = 7;

/** The depth of an element that is not open. The document itself stands there, and `html` at 1. */
export const NOT_OPEN = 0;

/**
 * The stack of open elements. The standard answers "is it in scope?" by walking the stack, which is
 * quadratic on a deep page. Here each entry remembers the nearest boundaries, so it is one comparison.
 */
export class OpenElements {
  depth = 0;
  current = ROOT;
  /** The current element's name if it is HTML, and NO_NAME otherwise. */
  currentTag = NO_NAME;
  currentCategories = 0;
  readonly #growing: GrowingTree;
  readonly #effort: Effort;
  readonly #observer: Observer | undefined;
  #entries: Int32Array = new Int32Array(64 * FIELDS);
  #depthByTag: Int32Array = new Int32Array(256);

  constructor(growing: GrowingTree, effort: Effort, observer: Observer | undefined) {
    this.#growing = growing;
    this.#effort = effort;
    this.#observer = observer;
  }

  /** This is too long for V8 to inline, and so is compiled only once. */
  push(element: number): void {
    const depth = ++this.depth;
    const at = depth * FIELDS;
    if (depth > LIMITS.nesting) throw new LimitError('nesting');
    if (at >= this.#entries.length) this.#entries = grow(this.#entries, at + FIELDS);
    const isHtml = this.#growing.namespace(element) === HTML;
    const tag = isHtml ? this.#growing.name(element) : NO_NAME;
    const categories = isHtml ? htmlCategories(tag) : categoriesOf(this.#growing, element);
    if (tag >= this.#depthByTag.length) this.#depthByTag = grow(this.#depthByTag, tag + 1);

    const entries = this.#entries;
    const below = at - FIELDS;
    entries[at + NODE] = this.current = element;
    entries[at + TAG] = this.currentTag = tag;
    entries[at + CATEGORIES] = this.currentCategories = categories;
    entries[at + SAME_TAG_BELOW] = this.#depthByTag[tag];
    entries[at + SCOPE_EDGE] = categories & ENDS_SCOPE ? depth : entries[below + SCOPE_EDGE];
    entries[at + SPECIAL_EDGE] = categories & SPECIAL ? depth : entries[below + SPECIAL_EDGE];
    entries[at + ITEM_EDGE] = categories & ENDS_ITEM_SEARCH ? depth : entries[below + ITEM_EDGE];
    this.#depthByTag[tag] = depth;
    this.#growing.setDepth(element, depth);
  }

  pop(): void {
    this.#observer?.elementClosed(this.current);
    this.#unwind();
  }

  /** Closes the element at `depth` and all inside it. */
  popThrough(depth: number): void {
    while (this.depth >= depth) this.pop();
  }

  /** Closes the innermost element of this name if it is in scope, and returns whether it was. */
  closeInScope(tag: number): boolean {
    if (!this.inScope(tag)) return false;
    this.popThrough(this.depthOf(tag));
    return true;
  }

  popImplied(except: number = NO_NAME): void {
    while (this.currentCategories & IMPLIED_END && this.currentTag !== except) this.pop();
  }

  /** Puts `elements` in place of the entries from depth `first` to `last`, keeping those above. */
  replace(first: number, last: number, elements: number[]): void {
    const above: number[] = [];
    this.#effort.spend((this.depth - first) * 4);
    while (this.depth >= first) {
      if (this.depth > last) above.push(this.current);
      else if (!elements.includes(this.current)) this.#observer?.elementClosed(this.current);
      this.#unwind();
    }
    for (const element of elements) this.push(element);
    for (const element of above.reverse()) this.push(element);
  }

  remove(element: number): void {
    const depth = this.#growing.depth(element);
    if (depth !== NOT_OPEN) this.replace(depth, depth, []);
  }

  nodeAt(depth: number): number {
    return this.#entries[depth * FIELDS + NODE];
  }

  tagAt(depth: number): number {
    return this.#entries[depth * FIELDS + TAG];
  }

  categoriesAt(depth: number): number {
    return this.#entries[depth * FIELDS + CATEGORIES];
  }

  /** The depth of the innermost open HTML element of this name. */
  depthOf(tag: number): number {
    return tag < this.#depthByTag.length ? this.#depthByTag[tag] : NOT_OPEN;
  }

  innermostOf(tags: readonly number[]): number {
    let depth = NOT_OPEN;
    for (let i = 0; i < tags.length; i++) depth = Math.max(depth, this.#depthByTag[tags[i]]);
    return depth;
  }

  has(tag: number): boolean {
    return this.depthOf(tag) !== NOT_OPEN;
  }

  isDepthInScope(depth: number): boolean {
    return depth >= this.#entries[this.depth * FIELDS + SCOPE_EDGE];
  }

  inScope(tag: number): boolean {
    return this.isDepthInScope(this.depthOf(tag));
  }

  inButtonScope(tag: number): boolean {
    return this.inScope(tag) && this.depthOf(tag) > this.depthOf(Tag.BUTTON);
  }

  inListItemScope(tag: number): boolean {
    return this.inScope(tag) && this.depthOf(tag) > Math.max(this.depthOf(Tag.OL), this.depthOf(Tag.UL));
  }

  isDepthInTableScope(depth: number): boolean {
    return depth >= Math.max(1, this.depthOf(Tag.TABLE), this.depthOf(Tag.TEMPLATE));
  }

  inTableScope(tag: number): boolean {
    return this.isDepthInTableScope(this.depthOf(tag));
  }

  get innermostSpecial(): number {
    return this.#entries[this.depth * FIELDS + SPECIAL_EDGE];
  }

  /** The one depth at which a new list item can find an open one to close. */
  get itemSearchEnd(): number {
    return this.#entries[this.depth * FIELDS + ITEM_EDGE];
  }

  #unwind(): void {
    const entries = this.#entries;
    this.#growing.setDepth(this.current, NOT_OPEN);
    this.#depthByTag[this.currentTag] = entries[this.depth * FIELDS + SAME_TAG_BELOW];
    const at = --this.depth * FIELDS;
    this.current = entries[at + NODE];
    this.currentTag = entries[at + TAG];
    this.currentCategories = entries[at + CATEGORIES];
  }
}
