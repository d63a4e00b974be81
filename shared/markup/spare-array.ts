/** A larger array is left to the collector, so that one vast page does not hold memory for good. */
const LONGEST_KEPT = 2 ** 20;
/** So short that it grows before the code that fills it is compiled, which then need not be compiled again for that. */
const FIRST_LENGTH = 256;

/** Hands a work array on from one page to the next. New ones would have to be cleared, and bring collections on. */
export class SpareArray {
  #array: Int32Array | undefined;

  /** An array that may hold any numbers, and that its user must grow if it is too short. */
  take(expectedLength: number): Int32Array {
    if (expectedLength > LONGEST_KEPT) return new Int32Array(expectedLength);
    const array = this.#array ?? new Int32Array(FIRST_LENGTH);
    this.#array = undefined;
    return array;
  }

  giveBack(array: Int32Array): void {
    if (array.length <= LONGEST_KEPT) this.#array = array;
  }
}
