import { BANG, DASH, GREATER_THAN, hasWord, isSpace, LESS_THAN, SLASH } from '../ascii.ts';
import type { ByteStore } from '../byte-store.ts';
import { ENDS_COMMENT, ENDS_RAW_TEXT, skipTo } from './byte-classes.ts';
import type { Tokenizer, TokenSink } from './tokenizer.ts';
import { emitText } from './values.ts';

/** Reads the content of `script`, `style`, `title` and their like, up to the end tag. */
export function readRawText(tokenizer: Tokenizer, sink: TokenSink): void {
  const { bytes } = tokenizer.store;
  const { contentModel, rawTextName, length, position: start } = tokenizer;
  let isVerbatim = contentModel !== 'rcdata';
  let at = start;
  for (;;) {
    at = skipTo(tokenizer.store, at, ENDS_RAW_TEXT);
    if (at >= length) break;
    if (bytes[at] !== LESS_THAN) {
      isVerbatim = false;
    } else if (bytes[at + 1] === SLASH) {
      if (contentModel !== 'plaintext' && isTagName(bytes, at + 2, rawTextName)) break;
    } else if (contentModel === 'script' && bytes[at + 1] === BANG && hasWord(bytes, at + 2, '--')) {
      at = skipEscapedScript(tokenizer.store, at + 4);
      isVerbatim = false;
      continue;
    }
    at++;
  }
  tokenizer.contentModel = 'data';
  tokenizer.position = at;
  if (at === start) return;
  const decoding = contentModel === 'rcdata' ? 'rcdata' : 'raw';
  emitText(tokenizer, sink, start, at, isVerbatim ? undefined : decoding);
}

/** After `<!--` in a script, a `<script>` hides the next `</script>`. Returns where those rules end. */
function skipEscapedScript(store: ByteStore, start: number): number {
  const { bytes, sourceLength } = store;
  let isDoubleEscaped = false;
  for (let at = start; ; at++) {
    at = skipTo(store, at, ENDS_RAW_TEXT | ENDS_COMMENT);
    if (at >= sourceLength) return sourceLength;
    if (bytes[at] === GREATER_THAN) {
      if (bytes[at - 1] === DASH && bytes[at - 2] === DASH) return at + 1;
    } else if (bytes[at] === LESS_THAN) {
      if (bytes[at + 1] !== SLASH) {
        isDoubleEscaped ||= isTagName(bytes, at + 1, 'script');
      } else if (isTagName(bytes, at + 2, 'script')) {
        if (!isDoubleEscaped) return at;
        isDoubleEscaped = false;
      }
    }
  }
}

function isTagName(bytes: Buffer, at: number, name: string): boolean {
  if (name === '' || !hasWord(bytes, at, name)) return false;
  const next = bytes[at + name.length];
  return next === GREATER_THAN || next === SLASH || isSpace(next);
}
