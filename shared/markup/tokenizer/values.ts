import {
  AMPERSAND,
  CARRIAGE_RETURN,
  FORM_FEED,
  GREATER_THAN,
  LESS_THAN,
  LINE_FEED,
  NUL,
  SLASH,
  SPACE,
  TAB,
} from '../ascii.ts';
import { isForbidden } from '../xml/legal.ts';
import { BYTE_CLASSES, ENDS_TEXT, NONCHARACTER_LEAD, PAIR_CLASSES } from './byte-classes.ts';
import { readCharacterReference } from './character-references.ts';
import type { Tokenizer, TokenSink } from './tokenizer.ts';

/** Where a value stands. References count in the first three; the first and last keep NULs for the builder. */
export type ValueContext = 'text' | 'rcdata' | 'attribute' | 'raw' | 'cdata';

/** Makes a source range the current value: as it stands, or decoded if a context is given. */
export function setValue(tokenizer: Tokenizer, start: number, end: number, context: ValueContext | undefined): void {
  if (context === undefined) {
    tokenizer.valueStart = start;
    tokenizer.valueEnd = end;
  } else {
    tokenizer.valueStart = tokenizer.store.length;
    decodeValue(tokenizer, start, end, context);
    tokenizer.valueEnd = tokenizer.store.length;
  }
}

export function emitText(
  tokenizer: Tokenizer,
  sink: TokenSink,
  start: number,
  end: number,
  context: ValueContext | undefined,
): void {
  tokenizer.textHasNul = false;
  setValue(tokenizer, start, end, context);
  tokenizer.observer?.token(context === 'cdata' ? 'cdata' : 'text', tokenizer.tokenStart, tokenizer.position);
  if (tokenizer.valueStart < tokenizer.valueEnd) sink.text(tokenizer.valueStart, tokenizer.valueEnd);
}

/** Appends a source range to the store, with line breaks normalised and references resolved. */
function decodeValue(tokenizer: Tokenizer, start: number, end: number, context: ValueContext): void {
  const { store } = tokenizer;
  const pairClasses = PAIR_CLASSES;
  const flattensSpaces = context === 'attribute' && tokenizer.isXml;
  let at = start;
  while (at < end) {
    // Three spare bytes let the special cases below write a character unchecked.
    const bytes = store.reserve(end - at + 3);
    const { words } = store;
    let to = store.length;
    for (; at + 4 <= end; at += 4, to += 4) {
      const word = words.getInt32(at, true);
      if (((pairClasses[word & 0xffff] | pairClasses[word >>> 16]) & ENDS_TEXT) !== 0) break;
      words.setInt32(to, word, true);
    }
    while (at < end && (BYTE_CLASSES[bytes[at]] & ENDS_TEXT) === 0) bytes[to++] = bytes[at++];
    if (flattensSpaces) flattenSpaces(bytes, store.length, to);
    store.length = to;
    if (at === end) return;

    const byte = bytes[at];
    if (byte === CARRIAGE_RETURN) {
      at++;
      const isAlone = at === end || bytes[at] !== LINE_FEED;
      // It is written in any case, and kept only if no line feed follows.
      bytes[to] = flattensSpaces ? SPACE : LINE_FEED;
      store.length = to + (isAlone ? 1 : 0);
    } else if (byte === AMPERSAND && context !== 'raw' && context !== 'cdata') {
      at = readCharacterReference(tokenizer, at, end, context === 'attribute');
    } else if (byte === AMPERSAND || (byte === LESS_THAN && context !== 'text')) {
      bytes[store.length++] = bytes[at++];
    } else {
      at = decodeStrayByte(tokenizer, at, context);
    }
  }
}

/** For a byte that may not belong in the page. Returns where decoding goes on. */
function decodeStrayByte(tokenizer: Tokenizer, at: number, context: ValueContext): number {
  const { store, observer } = tokenizer;
  const { bytes } = store;
  const byte = bytes[at];
  switch (byte) {
    case LESS_THAN:
      if (bytes[at + 1] === SLASH && bytes[at + 2] === GREATER_THAN) {
        observer?.repair('stray-end-tag', at, '');
        return at + 3;
      }
      observer?.repair('bare-less-than', at);
      break;
    case NUL:
      observer?.repair('illegal-character', at, 'U+0000');
      if (context !== 'text' && context !== 'cdata') {
        store.appendText('\ufffd');
        return at + 1;
      }
      tokenizer.textHasNul = store.hasForbiddenCharacters = true;
      break;
    case NONCHARACTER_LEAD:
      if (bytes[at + 1] === 0xbf) noteIfForbidden(tokenizer, 0xffc0 | (bytes[at + 2] & 0x3f), at);
      break;
    default:
      noteIfForbidden(tokenizer, byte, at);
  }
  bytes[store.length++] = byte;
  return at + 1;
}

export function noteIfForbidden(tokenizer: Tokenizer, codePoint: number, at: number): void {
  if (!isForbidden(codePoint)) return;
  tokenizer.store.hasForbiddenCharacters = true;
  if (codePoint === FORM_FEED) tokenizer.observer?.repair('form-feed', at);
  else
    tokenizer.observer?.repair('illegal-character', at, `U+${codePoint.toString(16).toUpperCase().padStart(4, '0')}`);
}

function flattenSpaces(bytes: Buffer, start: number, end: number): void {
  for (let at = start; at < end; at++) {
    if (bytes[at] === LINE_FEED || bytes[at] === TAB) bytes[at] = SPACE;
  }
}
