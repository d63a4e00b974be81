import { DOUBLE_QUOTE, EQUALS, GREATER_THAN, SINGLE_QUOTE, SLASH } from '../ascii.ts';
import {
  BYTE_CLASSES,
  ENDS_ATTRIBUTE_NAME,
  ENDS_QUOTED_VALUE,
  ENDS_TAG_NAME,
  ENDS_UNQUOTED_VALUE,
  NEEDS_DECODING,
  skipTo,
  WHITE_SPACE,
} from './byte-classes.ts';
import type { Tokenizer, TokenSink } from './tokenizer.ts';
import { setValue } from './values.ts';

/** Reads a start or an end tag, from its `<` to its `>`. A tag that the file cuts short is dropped. */
export function readTag(tokenizer: Tokenizer, sink: TokenSink): void {
  const { tokenStart, length, names, observer } = tokenizer;
  const { bytes } = tokenizer.store;
  const { attributes } = tokenizer.growing;
  const isEndTag = bytes[tokenStart + 1] === SLASH;
  const name = names.read(tokenStart + (isEndTag ? 2 : 1), ENDS_TAG_NAME);
  tokenizer.firstAttribute = attributes.length;
  tokenizer.selfClosing = false;

  let at = names.end;
  for (let byte = bytes[at]; byte !== GREATER_THAN; byte = bytes[at]) {
    if (at >= length) {
      tokenizer.position = length;
      observer?.token('dropped', tokenStart, length);
      observer?.repair('cut-short', tokenStart, 'tag');
      return;
    }
    if ((BYTE_CLASSES[byte] & WHITE_SPACE) !== 0) {
      at++;
    } else if (byte === SLASH) {
      tokenizer.selfClosing = bytes[++at] === GREATER_THAN;
      if (!tokenizer.selfClosing) observer?.repair('stray-slash', at - 1);
    } else {
      at = readAttribute(tokenizer, at);
    }
  }
  tokenizer.position = at + 1;
  observer?.token(isEndTag ? 'endTag' : 'startTag', tokenStart, at + 1, name, tokenizer.selfClosing);
  if (isEndTag) {
    attributes.length = tokenizer.firstAttribute;
    sink.endTag(name);
  } else {
    sink.startTag(name);
  }
}

/** Returns where the attribute ends. */
function readAttribute(tokenizer: Tokenizer, start: number): number {
  const { store, names, length } = tokenizer;
  const { bytes } = store;
  const name = names.read(start, ENDS_ATTRIBUTE_NAME);
  const nameEnd = names.end;
  let valueStart = nameEnd;
  let valueEnd = nameEnd;
  let end = nameEnd;
  tokenizer.valueStart = tokenizer.valueEnd = 0;

  let at = nameEnd;
  while ((BYTE_CLASSES[bytes[at]] & WHITE_SPACE) !== 0) at++;
  if (bytes[at] === EQUALS) {
    do at++;
    while ((BYTE_CLASSES[bytes[at]] & WHITE_SPACE) !== 0);
    const quote = bytes[at];
    const isQuoted = quote === SINGLE_QUOTE || quote === DOUBLE_QUOTE;
    valueStart = at + (isQuoted ? 1 : 0);
    // XML turns tabs and line breaks in a quoted value into spaces, and the search does not stop for those.
    let isVerbatim = !(isQuoted && tokenizer.isXml);
    for (at = valueStart; ; at++) {
      at = skipTo(store, at, isQuoted ? ENDS_QUOTED_VALUE : ENDS_UNQUOTED_VALUE);
      const byte = bytes[at];
      const classes = BYTE_CLASSES[byte];
      const endsUnquoted = byte === GREATER_THAN || (classes & WHITE_SPACE) !== 0;
      if (at >= length || (isQuoted ? byte === quote : endsUnquoted)) break;
      if ((classes & NEEDS_DECODING) !== 0) isVerbatim = false;
    }
    setValue(tokenizer, valueStart, at, isVerbatim ? undefined : 'attribute');
    valueEnd = at;
    end = at + (isQuoted && at < length ? 1 : 0);
  }

  const isRepeated = names.isRepeated(name, tokenizer.tokenStart);
  tokenizer.observer?.attribute(name, isRepeated, { start, nameEnd, valueStart, valueEnd, end });
  if (!isRepeated) tokenizer.growing.attributes.add(name, tokenizer.valueStart, tokenizer.valueEnd);
  return end;
}
