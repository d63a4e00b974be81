import { DecodingMode, HtmlEntityDecoder, replaceCodePoint } from 'entities/decode';
import { AMPERSAND, EQUALS, HASH, isDigit, isLetter, LOWER_CASE_BIT, LOWER_X, SEMICOLON, standsAt } from '../ascii.ts';
import type { ByteStore } from '../byte-store.ts';
import type { Tokenizer } from './tokenizer.ts';
import { noteIfForbidden } from './values.ts';

const LONGEST_ENTITY = 33;
const SLOTS = 1024;
const BEYOND_UNICODE = 0x110000;
const NO_DIGIT = 36;
/** Each byte's value as a digit of base 36, so less than NO_DIGIT for just the letters and digits. */
const DIGIT_VALUES = Uint8Array.from({ length: 256 }, (_, byte) => {
  if (isDigit(byte)) return byte - 0x30;
  return isLetter(byte) ? (byte | LOWER_CASE_BIT) - 0x61 + 10 : NO_DIGIT;
});
const XML_ENTITIES = new Set(['&amp;', '&lt;', '&gt;', '&quot;', '&apos;']);

interface NamedEntity {
  /** As written, from the `&` to the `;` if it has one. */
  source: string;
  utf8: Uint8Array;
}

/** The complete entities that pages have used, by a hash of their names. */
const usedEntities: (NamedEntity | undefined)[] = new Array(SLOTS).fill(undefined);
let matched: number[] = [];
const entityTable = new HtmlEntityDecoder((codePoint) => matched.push(codePoint));

/** Appends what the `&` at `start` stands for to the store, and returns where the text goes on. */
export function readCharacterReference(tokenizer: Tokenizer, start: number, end: number, inAttribute: boolean): number {
  const { store } = tokenizer;
  const next =
    store.bytes[start + 1] === HASH
      ? readNumber(tokenizer, start)
      : (tokenizer.entities.expand(store, start, end) ?? readName(tokenizer, start, inAttribute));
  if (next !== undefined) return next;
  store.bytes[store.length++] = AMPERSAND;
  return start + 1;
}

function readNumber(tokenizer: Tokenizer, start: number): number | undefined {
  const { store, observer } = tokenizer;
  const { bytes } = store;
  const base = (bytes[start + 2] | LOWER_CASE_BIT) === LOWER_X ? 16 : 10;
  const firstDigit = start + (base === 16 ? 3 : 2);
  let value = 0;
  let at = firstDigit;
  for (; DIGIT_VALUES[bytes[at]] < base; at++) value = Math.min(value * base + DIGIT_VALUES[bytes[at]], BEYOND_UNICODE);
  if (at === firstDigit) {
    observer?.repair('bad-character-reference', start, store.text(start, at));
    return undefined;
  }
  if (bytes[at] === SEMICOLON) at++;
  else observer?.repair('missing-semicolon', start, store.text(start, at));

  // HTML reads 128 to 159 as windows-1252. XML takes them at their word.
  const codePoint = tokenizer.isXml && value >= 0x80 && value <= 0x9f ? value : replaceCodePoint(value);
  if (codePoint !== value) observer?.repair('bad-character-reference', start, store.text(start, at));
  noteIfForbidden(tokenizer, codePoint, start);
  appendCodePoint(store, codePoint);
  return at;
}

function readName(tokenizer: Tokenizer, start: number, inAttribute: boolean): number | undefined {
  const { store, observer } = tokenizer;
  const { bytes } = store;
  let nameEnd = start + 1;
  let hash = 0;
  for (; DIGIT_VALUES[bytes[nameEnd]] < NO_DIGIT; nameEnd++) hash = (hash * 31 + bytes[nameEnd]) & (SLOTS - 1);
  const looksComplete = nameEnd > start + 1 && bytes[nameEnd] === SEMICOLON;
  // Without a semicolon, `?a=1&copy=2` in an attribute, or anywhere in XML, is an address and no entity.
  const isAddress = !looksComplete && (tokenizer.isXml || (inAttribute && bytes[nameEnd] === EQUALS));
  let entity = looksComplete ? usedEntities[hash] : undefined;
  if (!entity || !standsAt(bytes, start, entity.source)) {
    entity = isAddress || nameEnd === start + 1 ? undefined : findEntity(bytes, start, nameEnd);
    if (entity?.source.endsWith(';')) usedEntities[hash] = entity;
  }
  const end = start + (entity?.source.length ?? 0);

  if (!entity || (end < nameEnd && (inAttribute || tokenizer.isXml))) {
    if (looksComplete) observer?.repair('unknown-entity', start, store.text(start, nameEnd + 1));
    else observer?.repair('bare-ampersand', start);
    return undefined;
  }
  if (end <= nameEnd) observer?.repair('missing-semicolon', start, entity.source);
  else if (observer && !XML_ENTITIES.has(entity.source)) observer.repair('html-entity', start, entity.source);
  const { utf8 } = entity;
  const room = store.reserve(utf8.length);
  for (let i = 0; i < utf8.length; i++) room[store.length++] = utf8[i];
  return end;
}

/** The longest entity that starts at `start`. Some old ones need no semicolon. */
function findEntity(bytes: Buffer, start: number, nameEnd: number): NamedEntity | undefined {
  const candidate = bytes.toString('latin1', start, Math.min(nameEnd + 1, start + LONGEST_ENTITY + 1));
  matched = [];
  entityTable.startEntity(DecodingMode.Legacy);
  let length = entityTable.write(candidate, 1);
  if (length < 0) length = entityTable.end();
  if (length === 0) return undefined;
  return { source: candidate.slice(0, length), utf8: new TextEncoder().encode(String.fromCodePoint(...matched)) };
}

function appendCodePoint(store: ByteStore, codePoint: number): void {
  const bytes = store.reserve(4);
  if (codePoint < 0x80) {
    bytes[store.length++] = codePoint;
    return;
  }
  const trailing = 1 + Number(codePoint >= 0x800) + Number(codePoint >= 0x10000);
  bytes[store.length++] = (0xff80 >> trailing) | (codePoint >> (6 * trailing));
  for (let shift = 6 * (trailing - 1); shift >= 0; shift -= 6)
    bytes[store.length++] = 0x80 | ((codePoint >> shift) & 0x3f);
}
