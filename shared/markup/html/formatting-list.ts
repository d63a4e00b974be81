import type { GrowingTree } from '../growing-tree.ts';
import { KNOWN_NAME_COUNT, NO_NAME } from '../names.ts';
import { NO_NODE } from '../node-kinds.ts';
import * as Tag from '../tags.ts';
import type { Effort } from './effort.ts';

export interface FormattingEntry {
  element: number;
  readonly tag: number;
  /** Equal for elements with the same name and attributes, once the list compares its entries. */
  hash: number;
}

export const MARKER: FormattingEntry = { element: NO_NODE, tag: NO_NAME, hash: 0 };
const MOST_COPIES = 3;

/** The standard's list of active formatting elements. Its counts spare most searches of the list. */
export class FormattingList {
  readonly entries: FormattingEntry[] = [];
  readonly #growing: GrowingTree;
  readonly #effort: Effort;
  readonly #countByTag = new Int32Array(KNOWN_NAME_COUNT);
  /** Most pages never have enough elements of one name open to need this. */
  #countByHash: Map<number, number> | undefined;

  constructor(growing: GrowingTree, effort: Effort) {
    this.#growing = growing;
    this.#effort = effort;
  }

  add(element: number): void {
    const tag = this.#growing.name(element);
    const entry = { element, tag, hash: 0 };
    // A new link closes the last one, so links never pile up and need no comparing.
    if (tag !== Tag.A && (this.#countByHash || this.#countByTag[tag] >= MOST_COPIES)) this.#compare(entry);
    this.entries.push(entry);
    this.#countByTag[tag]++;
  }

  addMarker(): void {
    this.entries.push(MARKER);
  }

  clearThroughMarker(): void {
    for (let entry = this.entries.pop(); entry && entry !== MARKER; entry = this.entries.pop()) this.#uncount(entry);
  }

  /** The latest entry of this name since the last marker. */
  findTag(tag: number): FormattingEntry | undefined {
    if (this.#countByTag[tag] === 0) return undefined;
    for (let i = this.entries.length - 1; i >= 0 && this.entries[i] !== MARKER; i--) {
      if (this.entries[i].tag === tag) return this.entries[i];
      this.#effort.spend(1);
    }
    return undefined;
  }

  findElement(element: number): FormattingEntry | undefined {
    const tag = this.#growing.name(element);
    if (tag >= KNOWN_NAME_COUNT || this.#countByTag[tag] === 0) return undefined;
    for (let i = this.entries.length - 1; i >= 0; i--) {
      if (this.entries[i].element === element) return this.entries[i];
      this.#effort.spend(1);
    }
    return undefined;
  }

  remove(entry: FormattingEntry): void {
    const index = this.#indexOf(entry);
    if (index < 0) return;
    if (index === this.entries.length - 1) this.entries.pop();
    else this.entries.splice(index, 1);
    this.#uncount(entry);
  }

  /** Returns whether the element's entry was the last one, as it is where tags nest properly. */
  removeIfLast(element: number): boolean {
    const { entries } = this;
    if (entries.length === 0 || entries[entries.length - 1].element !== element) return false;
    this.#uncount(entries.pop() as FormattingEntry);
    return true;
  }

  moveAfter(entry: FormattingEntry, anchor: FormattingEntry): void {
    this.entries.splice(this.#indexOf(entry), 1);
    this.entries.splice(this.#indexOf(anchor) + 1, 0, entry);
  }

  #indexOf(entry: FormattingEntry): number {
    let index = this.entries.length - 1;
    while (index >= 0 && this.entries[index] !== entry) index--;
    this.#effort.spend(this.entries.length - 1 - index);
    return index;
  }

  #uncount({ tag, hash }: FormattingEntry): void {
    this.#countByTag[tag]--;
    if (tag !== Tag.A) this.#countByHash?.set(hash, (this.#countByHash.get(hash) as number) - 1);
  }

  #compare(added: FormattingEntry): void {
    if (!this.#countByHash) {
      this.#countByHash = new Map();
      for (const entry of this.entries)
        if (entry !== MARKER && entry.tag !== Tag.A) this.#countHash(entry, this.#countByHash);
    }
    if (this.#countHash(added, this.#countByHash) > MOST_COPIES) this.#dropOldestCopy(added);
  }

  /** Returns how many entries have its hash now. */
  #countHash(entry: FormattingEntry, counts: Map<number, number>): number {
    entry.hash = this.#hash(entry.element);
    const count = (counts.get(entry.hash) ?? 0) + 1;
    counts.set(entry.hash, count);
    return count;
  }

  /** The standard's "Noah's Ark" clause. */
  #dropOldestCopy(added: FormattingEntry): void {
    let copies = 0;
    for (let i = this.entries.length - 1; i >= 0 && this.entries[i] !== MARKER; i--) {
      const entry = this.entries[i];
      this.#effort.spend(1);
      if (entry.hash !== added.hash || this.#describe(entry.element) !== this.#describe(added.element)) continue;
      if (++copies === MOST_COPIES) {
        this.remove(entry);
        return;
      }
    }
  }

  #hash(element: number): number {
    const { attributes, store } = this.#growing;
    let sum = this.#growing.name(element);
    for (let i = this.#growing.start(element); i < this.#growing.end(element); i++) {
      let hash = attributes.name(i);
      for (let at = attributes.valueStart(i); at < attributes.valueEnd(i); at++) {
        hash = Math.imul(hash ^ store.bytes[at], 0x01000193);
      }
      sum = (sum + hash) & 0x3fffffff;
    }
    return sum;
  }

  #describe(element: number): string {
    const { attributes, store } = this.#growing;
    const parts: string[] = [];
    for (let i = this.#growing.start(element); i < this.#growing.end(element); i++) {
      this.#effort.spend(16 + attributes.valueEnd(i) - attributes.valueStart(i));
      parts.push(`${attributes.name(i)}=${store.text(attributes.valueStart(i), attributes.valueEnd(i))}`);
    }
    return `${this.#growing.name(element)}\0${parts.sort().join('\0')}`;
  }
}
