import { wordsOf } from './pair-table.ts';

/** NULs after the source let every scanning loop stop, and look ahead, without a bounds check. */
const PADDING = 16;

/**
 * A page as UTF-8, followed by the values that had to be rewritten (entities decoded, runs joined).
 * Every value in a tree is a range of these bytes, so most text is never copied or decoded.
 */
export class ByteStore {
  bytes: Buffer;
  /** The same bytes, for reading four at a time. Any value may be read up to four bytes past its end. */
  words: DataView;
  readonly sourceLength: number;
  /** Where the next rewritten value goes. */
  length: number;
  /** Set once a value holds a character that XML forbids. Only rewritten values can. */
  hasForbiddenCharacters = false;

  constructor(source: Uint8Array) {
    this.sourceLength = source.length;
    this.length = source.length + PADDING;
    this.bytes = Buffer.allocUnsafe(this.length * 2);
    this.words = wordsOf(this.bytes);
    this.bytes.set(source);
    this.bytes.fill(0, source.length, this.length);
  }

  /** Makes room for `count` more bytes. Earlier references to `bytes` can still be read. */
  reserve(count: number): Buffer {
    if (this.length + count + PADDING > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.ceil((this.length + count) * 1.5) + PADDING);
      this.bytes.copy(larger, 0, 0, this.length);
      this.bytes = larger;
      this.words = wordsOf(larger);
    }
    return this.bytes;
  }

  /** Returns where the text starts. It ends at `length`. */
  appendText(text: string): number {
    const start = this.length;
    this.length += this.reserve(text.length * 3).write(text, start);
    return start;
  }

  appendRange(start: number, end: number): void {
    this.reserve(end - start).copyWithin(this.length, start, end);
    this.length += end - start;
  }

  text(start: number, end: number): string {
    return this.bytes.toString('utf8', start, end);
  }
}
