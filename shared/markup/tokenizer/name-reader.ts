import { asciiLowerCase, NUL } from '../ascii.ts';
import { grow } from '../grow.ts';
import type { GrowingTree } from '../growing-tree.ts';
import { BYTE_CLASSES } from './byte-classes.ts';

const SLOTS = 2048;
const LONGEST_SPELLING = 256;

/** A name as some page wrote it. Pages share most of their names, so these outlast the page. */
interface Spelling {
  readonly bytes: readonly number[];
  readonly asWritten: string;
  readonly lowerCase: string;
  /** The reader that met it last, and the id that it has on that one's page. */
  reader: number;
  id: number;
}

const spellingsByHash: Spelling[] = new Array(SLOTS).fill(spell(Buffer.alloc(0), 0, 0));
let readerCount = 0;

/** Turns names into ids. It finds spellings by their bytes, so that a repeated name makes no string. */
export class NameReader {
  /** Where the name that was read last ends. */
  end = 0;
  readonly #number = ++readerCount;
  readonly #growing: GrowingTree;
  readonly #keepsCase: boolean;
  /** For each name: the tag that last had it as an attribute. */
  #lastTags: Int32Array = new Int32Array(256);

  constructor(growing: GrowingTree, keepsCase: boolean) {
    this.#growing = growing;
    this.#keepsCase = keepsCase;
  }

  /** Reads up to a byte of the class `terminators`. The first byte always belongs to the name. */
  read(start: number, terminators: number): number {
    const { bytes, sourceLength } = this.#growing.store;
    let hash = bytes[start];
    let end = start + 1;
    for (; ; end++) {
      const byte = bytes[end];
      if ((BYTE_CLASSES[byte] & terminators) !== 0 && (byte !== NUL || end >= sourceLength)) break;
      hash = (Math.imul(hash, 31) + byte) | 0;
    }
    this.end = end;

    const slot = hash & (SLOTS - 1);
    const length = end - start;
    let spelling = spellingsByHash[slot];
    const known = spelling.bytes;
    let same = 0;
    if (known.length === length) while (same < length && known[same] === bytes[start + same]) same++;
    if (same < length) {
      spelling = spell(bytes, start, end);
      if (length <= LONGEST_SPELLING) spellingsByHash[slot] = spelling;
    }
    if (spelling.reader !== this.#number) {
      spelling.reader = this.#number;
      spelling.id = this.#growing.names.intern(this.#keepsCase ? spelling.asWritten : spelling.lowerCase);
    }
    return spelling.id;
  }

  /** Whether the tag that starts at `tagStart` has had this attribute already. */
  isRepeated(name: number, tagStart: number): boolean {
    if (name >= this.#lastTags.length) this.#lastTags = grow(this.#lastTags, name + 1);
    if (this.#lastTags[name] === tagStart + 1) return true;
    this.#lastTags[name] = tagStart + 1;
    return false;
  }
}

function spell(source: Buffer, start: number, end: number): Spelling {
  const text = source.toString('utf8', start, end);
  const asWritten = text.includes('\0') ? text.replaceAll('\0', '\ufffd') : text;
  const bytes = new Array<number>(Math.min(end - start, LONGEST_SPELLING));
  for (let i = 0; i < bytes.length; i++) bytes[i] = source[start + i];
  return { bytes, asWritten, lowerCase: asciiLowerCase(asWritten), reader: 0, id: 0 };
}
