import {
  asciiLowerCase,
  CLOSE_BRACKET,
  DOUBLE_QUOTE,
  GREATER_THAN,
  hasWord,
  OPEN_BRACKET,
  SINGLE_QUOTE,
} from '../ascii.ts';
import type { Doctype, Tokenizer, TokenSink } from './tokenizer.ts';

export function readDoctype(tokenizer: Tokenizer, sink: TokenSink): void {
  const start = tokenizer.tokenStart + '<!doctype'.length;
  const end = tokenizer.isXml ? findXmlDoctypeEnd(tokenizer, start) : tokenizer.find('>', start);
  const text = tokenizer.store.text(start, end).replace(/\r\n?/g, '\n').replaceAll('\0', '\ufffd');
  tokenizer.position = Math.min(end + 1, tokenizer.length);
  tokenizer.observer?.token('doctype', tokenizer.tokenStart, tokenizer.position);
  if (end === tokenizer.length) tokenizer.observer?.repair('cut-short', tokenizer.tokenStart, 'doctype');
  if (tokenizer.isXml) tokenizer.entities.declare(text);
  else sink.doctype(parseDoctype(text));
}

/** The standard's doctype states, over the text between `<!doctype` and `>`. */
function parseDoctype(text: string): Doctype {
  let rest = text;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    rest = rest.replace(/^[\t\n\f ]+/, '');
    const match = pattern.exec(rest);
    if (match) rest = rest.slice(match[0].length);
    return match;
  };
  const doctype: Doctype = { forceQuirks: true };
  const takeId = (key: 'publicId' | 'systemId'): boolean => {
    const match = take(/^"([^"]*)(")?/) ?? take(/^'([^']*)(')?/);
    doctype[key] = match?.[1];
    return match?.[2] !== undefined;
  };

  const name = take(/^[^\t\n\f ]+/);
  if (!name) return doctype;
  doctype.name = asciiLowerCase(name[0]);
  if (take(/^public/i)) doctype.forceQuirks = !(takeId('publicId') && (take(/^$/) || takeId('systemId')));
  else if (take(/^system/i)) doctype.forceQuirks = !takeId('systemId');
  else doctype.forceQuirks = rest !== '';
  return doctype;
}

/** An XML doctype may hold `>` inside quotes, comments and its internal subset. */
function findXmlDoctypeEnd(tokenizer: Tokenizer, start: number): number {
  const { bytes } = tokenizer.store;
  let inSubset = false;
  for (let at = start; at < tokenizer.length; at++) {
    const byte = bytes[at];
    if (byte === GREATER_THAN && !inSubset) return at;
    if (byte === OPEN_BRACKET || byte === CLOSE_BRACKET) inSubset = byte === OPEN_BRACKET;
    else if (byte === DOUBLE_QUOTE || byte === SINGLE_QUOTE) at = tokenizer.find(String.fromCharCode(byte), at + 1);
    else if (hasWord(bytes, at, '<!--')) at = tokenizer.find('-->', at) + 2;
  }
  return tokenizer.length;
}
