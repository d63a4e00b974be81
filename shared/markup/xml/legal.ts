// XML's fourth edition allows fewer name characters than its fifth, and expat and Xerces still apply it.
import { LETTER, NAME_CHAR } from 'xmlchars/xml/1.0/ed4.js';

const PLAIN_NAME = /^[A-Za-z][A-Za-z0-9.-]*$/;
// An underscore that looks like the start of an escape is escaped too, so that two names never merge.
const NEEDS_ESCAPE = new RegExp(`^[^${LETTER}_]|[^${NAME_CHAR}]|:|_(?=x[0-9A-F]{4})`, 'g');
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that XML forbids
const FORBIDDEN = /[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g;

export function legalName(name: string): string {
  if (PLAIN_NAME.test(name) || name === 'xml:lang') return name;
  return name.replace(NEEDS_ESCAPE, (unit) => `_x${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`);
}

export function legalText(text: string): string {
  return text.replace(FORBIDDEN, (character) => (character === '\v' || character === '\f' ? ' ' : '\ufffd'));
}

export function legalComment(text: string): string {
  return text.replace(/-(?=-|$)/g, '- ');
}

export function isForbidden(codePoint: number): boolean {
  if (codePoint >= 0x20) return codePoint === 0xfffe || codePoint === 0xffff;
  return codePoint !== 0x09 && codePoint !== 0x0a && codePoint !== 0x0d;
}

export function isNamespaceDeclaration(name: string): boolean {
  return name === 'xmlns' || name.startsWith('xmlns:');
}
