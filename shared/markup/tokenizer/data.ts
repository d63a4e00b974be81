import { BANG, COLON, GREATER_THAN, isLetter, LESS_THAN, NUL, QUESTION_MARK, SLASH, UNDERSCORE } from '../ascii.ts';
import { ENDS_TEXT, skipTo } from './byte-classes.ts';
import { readBogusComment, readDeclaration, readInstruction } from './declarations.ts';
import { readRawText } from './raw-text.ts';
import { readEndTag, readStartTag } from './tags.ts';
import type { Tokenizer, TokenSink } from './tokenizer.ts';
import { emitText } from './values.ts';

/** Runs the tokenizer over the whole source. This loop is the standard's data and tag open states. */
export function tokenize(tokenizer: Tokenizer, sink: TokenSink): void {
  while (tokenizer.position < tokenizer.length) {
    const { bytes } = tokenizer.store;
    const start = tokenizer.position;
    tokenizer.tokenStart = start;
    if (tokenizer.contentModel !== 'data') {
      readRawText(tokenizer, sink);
    } else if (bytes[start] !== LESS_THAN || !opensMarkup(tokenizer, start)) {
      readText(tokenizer, sink);
    } else if (bytes[start + 1] === SLASH) {
      if (startsName(tokenizer, bytes[start + 2])) readEndTag(tokenizer, sink);
      else readBogusComment(tokenizer, sink, start + 2);
    } else if (bytes[start + 1] === BANG) {
      readDeclaration(tokenizer, sink);
    } else if (bytes[start + 1] === QUESTION_MARK) {
      readInstruction(tokenizer, sink);
    } else {
      readStartTag(tokenizer, sink);
    }
  }
  tokenizer.observer?.endOfFile();
  sink.endOfFile();
}

function readText(tokenizer: Tokenizer, sink: TokenSink): void {
  const { bytes } = tokenizer.store;
  const start = tokenizer.position;
  let isVerbatim = true;
  let at = start;
  for (; ; at++) {
    at = skipTo(tokenizer.store, at, ENDS_TEXT);
    const byte = bytes[at];
    if (byte === LESS_THAN ? opensMarkup(tokenizer, at) : byte === NUL && at >= tokenizer.length) break;
    isVerbatim = false;
  }
  tokenizer.position = at;
  emitText(tokenizer, sink, start, at, isVerbatim ? undefined : 'text');
}

/** Whether the `<` at `at` ends a run of text. `</>` does not: it vanishes from the text around it. */
function opensMarkup(tokenizer: Tokenizer, at: number): boolean {
  const { bytes } = tokenizer.store;
  const next = bytes[at + 1];
  if (next === SLASH) return at + 2 < tokenizer.length && bytes[at + 2] !== GREATER_THAN;
  return startsName(tokenizer, next) || next === BANG || next === QUESTION_MARK;
}

function startsName(tokenizer: Tokenizer, byte: number): boolean {
  return isLetter(byte) || (tokenizer.isXml && (byte === UNDERSCORE || byte === COLON || byte >= 0x80));
}
