import { BANG, COLON, GREATER_THAN, isLetter, LESS_THAN, QUESTION_MARK, SLASH, UNDERSCORE } from '../ascii.ts';
import { ENDS_TEXT, skipTo } from './byte-classes.ts';
import { readBogusComment, readDeclaration, readInstruction } from './declarations.ts';
import { readRawText } from './raw-text.ts';
import { readTag } from './tags.ts';
import type { Tokenizer, TokenSink } from './tokenizer.ts';
import { emitText } from './values.ts';

/** Reads one token from `tokenStart`, and moves `position` past it. */
type State = (tokenizer: Tokenizer, sink: TokenSink) => void;

/** Runs the tokenizer over the whole source. */
export function tokenize(tokenizer: Tokenizer, sink: TokenSink): void {
  readTokens(tokenizer, sink);
  tokenizer.observer?.endOfFile();
  sink.endOfFile();
}

/** Calling the states through a variable keeps V8 from compiling each a second time, as part of this loop. */
function readTokens(tokenizer: Tokenizer, sink: TokenSink): void {
  while (tokenizer.position < tokenizer.length) {
    tokenizer.tokenStart = tokenizer.position;
    nextState(tokenizer)(tokenizer, sink);
  }
}

function nextState(tokenizer: Tokenizer): State {
  const { bytes } = tokenizer.store;
  const start = tokenizer.position;
  if (tokenizer.contentModel !== 'data') return readRawText;
  if (bytes[start] !== LESS_THAN) return readText;
  const nameStart = start + (bytes[start + 1] === SLASH ? 2 : 1);
  return isLetter(bytes[nameStart]) ? readTag : readOtherMarkup;
}

/** The standard's tag open states, for a `<` that no letter follows. */
function readOtherMarkup(tokenizer: Tokenizer, sink: TokenSink): void {
  const { bytes } = tokenizer.store;
  const start = tokenizer.position;
  const next = bytes[start + 1];
  if (next === BANG) readDeclaration(tokenizer, sink);
  else if (next === QUESTION_MARK) readInstruction(tokenizer, sink);
  else if (!opensMarkup(tokenizer, start)) readText(tokenizer, sink);
  else if (next === SLASH && !startsXmlName(tokenizer, bytes[start + 2])) readBogusComment(tokenizer, sink, start + 2);
  else readTag(tokenizer, sink);
}

function readText(tokenizer: Tokenizer, sink: TokenSink): void {
  const { bytes } = tokenizer.store;
  const start = tokenizer.position;
  let isVerbatim = true;
  let at = start;
  for (; ; at++) {
    at = skipTo(tokenizer.store, at, ENDS_TEXT);
    if (at >= tokenizer.length || (bytes[at] === LESS_THAN && opensMarkup(tokenizer, at))) break;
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
  return next === BANG || next === QUESTION_MARK || startsXmlName(tokenizer, next) || isLetter(next);
}

/** XML lets a name start with these, besides the letters. */
function startsXmlName(tokenizer: Tokenizer, byte: number): boolean {
  return tokenizer.isXml && (byte === UNDERSCORE || byte === COLON || byte >= 0x80);
}
