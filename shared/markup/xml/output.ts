import { LIMITS, LimitError } from '../limits.ts';
import { wordsOf } from '../pair-table.ts';

/** Room for a node's punctuation, and for a copy by words to run past its end. */
const SLACK = 16;
const SCRATCH_LENGTH = 2 ** 20;
/** Past this, the output gets room up to its limit at once. Unwritten room takes no memory, but outgrown copies do. */
const LARGE_OUTPUT = 32 * 2 ** 20;

/** The XML that is being written. Most of it fits one scratch buffer, and is copied out of that at its exact size. */
export class Output {
  readonly #scratch: Buffer = Buffer.allocUnsafe(SCRATCH_LENGTH);
  bytes = this.#scratch;
  words = wordsOf(this.bytes);
  length = 0;

  /** Makes room for `count` bytes and some punctuation after the first `length`. */
  reserve(length: number, count: number): void {
    if (length + count + SLACK > this.bytes.length) this.#grow(length, length + count + SLACK);
  }

  result(): Buffer {
    const { bytes, length } = this;
    checkLength(length);
    if (bytes === this.#scratch) {
      const exact = Buffer.allocUnsafe(length);
      exact.set(bytes.subarray(0, length));
      return exact;
    }
    // Clearing the spare room keeps old process memory out of the returned view's ArrayBuffer.
    const wasClearedBefore = bytes.length > LIMITS.xmlBytes;
    if (!wasClearedBefore) bytes.fill(0, length);
    return bytes.subarray(0, length);
  }

  clear(): void {
    this.length = 0;
    if (this.bytes !== this.#scratch) this.#moveTo(this.#scratch);
  }

  #grow(length: number, needed: number): void {
    checkLength(length);
    const roomy = Math.ceil(needed * 1.5);
    const larger =
      needed > LARGE_OUTPUT ? Buffer.alloc(Math.max(roomy, LIMITS.xmlBytes + SLACK)) : Buffer.allocUnsafe(roomy);
    this.bytes.copy(larger, 0, 0, length);
    this.#moveTo(larger);
  }

  #moveTo(bytes: Buffer): void {
    this.bytes = bytes;
    this.words = wordsOf(bytes);
  }
}

/** The check of the result makes the limit exact. Those before growing only stop a vast page early. */
function checkLength(length: number): void {
  if (length > LIMITS.xmlBytes) throw new LimitError('xmlBytes');
}
