import { grow } from './grow.ts';
import { LIMITS, LimitError } from './limits.ts';
import { SpareArray } from './spare-array.ts';

const FIELDS = 3;
const spare = new SpareArray();

/** Every attribute read from a page. A tag, and each element made from it, owns a run of this list. */
export class AttributeList {
  length = 0;
  #data: Int32Array;

  constructor(expected: number) {
    this.#data = spare.take(expected * FIELDS);
  }

  /** Gives its memory to the next list. This one must not be used again. */
  release(): void {
    spare.giveBack(this.#data);
  }

  add(name: number, valueStart: number, valueEnd: number): void {
    const at = this.length++ * FIELDS;
    if (this.length > LIMITS.nodes) throw new LimitError('nodes');
    if (at + FIELDS > this.#data.length) this.#data = grow(this.#data, at + FIELDS);
    this.#data[at] = name;
    this.#data[at + 1] = valueStart;
    this.#data[at + 2] = valueEnd;
  }

  name(index: number): number {
    return this.#data[index * FIELDS];
  }

  rename(index: number, name: number): void {
    this.#data[index * FIELDS] = name;
  }

  valueStart(index: number): number {
    return this.#data[index * FIELDS + 1];
  }

  valueEnd(index: number): number {
    return this.#data[index * FIELDS + 2];
  }
}
