/** A larger array is left to the collector, so that one vast page does not hold memory for good. */
const LONGEST_KEPT = 2 ** 20;

/** Hands a work array on from one page to the next. New ones would have to be cleared, and bring collections on. */
export class SpareArray {
  #array: Int32Array | undefined;

  /** An array of at least `length` numbers, which may be any. */
  take(length: number): Int32Array {
    const spare = this.#array;
    this.#array = undefined;
    return spare && spare.length >= length ? spare : new Int32Array(length);
  }

  giveBack(array: Int32Array): void {
    if (array.length <= LONGEST_KEPT) this.#array = array;
  }
}
