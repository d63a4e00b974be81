import { BANG, DASH, GREATER_THAN, hasWord, standsAt } from '../ascii.ts';
import { ENDS_COMMENT, skipTo } from './byte-classes.ts';
import { readDoctype } from './doctype.ts';
import type { Tokenizer, TokenSink } from './tokenizer.ts';
import { emitText, setValue } from './values.ts';

const CDATA_OPEN = '<![CDATA[';

/** Reads what starts with `<!`. */
export function readDeclaration(tokenizer: Tokenizer, sink: TokenSink): void {
  const { bytes } = tokenizer.store;
  const start = tokenizer.tokenStart;
  if (hasWord(bytes, start, '<!--')) readComment(tokenizer, sink);
  else if (hasWord(bytes, start, '<!doctype')) readDoctype(tokenizer, sink);
  else if (sink.allowsCdata() && standsAt(bytes, start, CDATA_OPEN)) readCdata(tokenizer, sink);
  else readBogusComment(tokenizer, sink, start + 2);
}

function readCdata(tokenizer: Tokenizer, sink: TokenSink): void {
  const start = tokenizer.tokenStart + CDATA_OPEN.length;
  emitText(tokenizer, sink, start, closeAt(tokenizer, ']]>', start, 'CDATA section'), 'cdata');
}

function readComment(tokenizer: Tokenizer, sink: TokenSink): void {
  const { bytes } = tokenizer.store;
  const start = tokenizer.tokenStart + 4;
  let isVerbatim = true;
  for (let at = start; ; at++) {
    at = skipTo(tokenizer.store, at, ENDS_COMMENT);
    if (at >= tokenizer.length) break;
    if (bytes[at] !== GREATER_THAN) {
      isVerbatim = false;
      continue;
    }
    // The dashes of `<!--` can close it too, but not before a `!`.
    const hasBang = at - 3 >= start && bytes[at - 1] === BANG;
    const dashes = at - (hasBang ? 3 : 2);
    if (bytes[dashes] !== DASH || bytes[dashes + 1] !== DASH) continue;
    if (hasBang || dashes < start) tokenizer.observer?.repair('malformed-comment', tokenizer.tokenStart);
    tokenizer.position = at + 1;
    emitComment(tokenizer, sink, start, Math.max(start, dashes), isVerbatim);
    return;
  }
  tokenizer.position = tokenizer.length;
  tokenizer.observer?.repair('cut-short', tokenizer.tokenStart, 'comment');
  const tail = bytes.toString('latin1', Math.max(start, tokenizer.length - 3), tokenizer.length);
  const unfinishedClose = /(?:--!|--?)$/.exec(tail)?.[0] ?? '';
  emitComment(tokenizer, sink, start, tokenizer.length - unfinishedClose.length, false);
}

/** Markup that is nothing else becomes a comment, from `start` to the next `>`. */
export function readBogusComment(tokenizer: Tokenizer, sink: TokenSink, start: number): void {
  const end = tokenizer.find('>', start);
  tokenizer.position = Math.min(end + 1, tokenizer.length);
  tokenizer.observer?.repair('bogus-comment', tokenizer.tokenStart);
  emitComment(tokenizer, sink, start, end, false);
}

/** Reads what starts with `<?`. Only XML has instructions, and its declaration is not one. */
export function readInstruction(tokenizer: Tokenizer, sink: TokenSink): void {
  const start = tokenizer.tokenStart + 2;
  if (!tokenizer.isXml) {
    readBogusComment(tokenizer, sink, start - 1);
    return;
  }
  const end = closeAt(tokenizer, '?>', start, 'instruction');
  const [head, target] = /^([^ \t\r\n]*)[ \t\r\n]*/.exec(tokenizer.store.text(start, end)) as RegExpExecArray;
  tokenizer.observer?.token('instruction', tokenizer.tokenStart, tokenizer.position);
  if (/^(xml|xml:lang)?$/i.test(target)) return;
  setValue(tokenizer, start + Buffer.byteLength(head), end, 'raw');
  sink.instruction?.(tokenizer.growing.names.intern(target), tokenizer.valueStart, tokenizer.valueEnd);
}

/** Moves past the next `terminator`, and returns where it stood. */
function closeAt(tokenizer: Tokenizer, terminator: string, from: number, construct: string): number {
  const end = tokenizer.find(terminator, from);
  if (end === tokenizer.length) tokenizer.observer?.repair('cut-short', tokenizer.tokenStart, construct);
  tokenizer.position = Math.min(end + terminator.length, tokenizer.length);
  return end;
}

function emitComment(tokenizer: Tokenizer, sink: TokenSink, start: number, end: number, isVerbatim: boolean): void {
  setValue(tokenizer, start, end, isVerbatim ? undefined : 'raw');
  tokenizer.observer?.token('comment', tokenizer.tokenStart, tokenizer.position);
  if (tokenizer.observer && /--|-$/.test(tokenizer.store.text(start, end))) tokenizer.observer.repair('comment-dashes');
  sink.comment(tokenizer.valueStart, tokenizer.valueEnd);
}
