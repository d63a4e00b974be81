import type { ByteStore } from '../byte-store.ts';
import { pairTable } from '../pair-table.ts';

// Each scanning loop runs until a byte of its class. NUL is in every class, as it also marks the end.
export const ENDS_COMMENT = 1;
export const ENDS_RAW_TEXT = 2;
export const ENDS_TAG_NAME = 4;
export const ENDS_ATTRIBUTE_NAME = 8;
export const ENDS_QUOTED_VALUE = 16;
export const ENDS_UNQUOTED_VALUE = 32;
/** A value with such a byte may differ from its source, and goes through `decodeValue`. */
export const NEEDS_DECODING = 64;
export const WHITE_SPACE = 128;
export const ENDS_TEXT = ENDS_RAW_TEXT | NEEDS_DECODING;

/** Starts U+FFFE and U+FFFF, which XML forbids, and some harmless characters too. */
export const NONCHARACTER_LEAD = 0xef;

export const BYTE_CLASSES = new Uint8Array(256);

function mark(characters: string, classes: number): void {
  for (let i = 0; i < characters.length; i++) BYTE_CLASSES[characters.charCodeAt(i)] |= classes;
}

const controls = Array.from({ length: 0x20 }, (_, code) => String.fromCharCode(code)).join('');
const ENDS_ANY_VALUE = ENDS_COMMENT | ENDS_RAW_TEXT | ENDS_QUOTED_VALUE | ENDS_UNQUOTED_VALUE;

mark(controls.replace(/[\t\n]/g, '') + String.fromCharCode(NONCHARACTER_LEAD), ENDS_ANY_VALUE | NEEDS_DECODING);
mark('&', (ENDS_ANY_VALUE & ~ENDS_RAW_TEXT) | NEEDS_DECODING);
mark('<', ENDS_RAW_TEXT);
mark('>', ENDS_COMMENT);
mark('\0\t\n\f\r />', ENDS_TAG_NAME | ENDS_ATTRIBUTE_NAME);
mark('\t\n\f\r ', WHITE_SPACE);
mark('=', ENDS_ATTRIBUTE_NAME);
mark('"\'', ENDS_QUOTED_VALUE);
mark('\t\n >', ENDS_UNQUOTED_VALUE);

export const PAIR_CLASSES = pairTable(BYTE_CLASSES);

/** The offset of the next byte of the source that is in one of `classes`. */
export function skipTo({ bytes, words }: ByteStore, from: number, classes: number): number {
  const pairClasses = PAIR_CLASSES;
  for (let at = from; ; at += 4) {
    const word = words.getInt32(at, true);
    const inFirstPair = pairClasses[word & 0xffff] & classes;
    if ((inFirstPair | (pairClasses[word >>> 16] & classes)) === 0) continue;
    // Which of the four it is cannot be predicted, so it is counted without a branch.
    at += 2 * oneIfZero(inFirstPair);
    return at + oneIfZero(BYTE_CLASSES[bytes[at]] & classes);
  }
}

function oneIfZero(flags: number): number {
  return (flags - 1) >>> 31;
}
