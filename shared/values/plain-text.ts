import { spacesFor } from '../markup/readable-text.ts';

const PUNCTUATION: Record<string, string> = { '٫': '.', '٬': ',', '،': ',', '॰': '.', '’': "'", ı: 'i' };

/** Folds full-width forms, other scripts' digits and marks, and every kind of space into ASCII, and drops accents. */
export function plainText(text: string): string {
  return spacesFor(/\s+/g, /\P{ASCII}/u.test(text) ? fold(text) : text).trim();
}

function fold(text: string): string {
  return text
    .replace(/[\uff01-\uffee]/g, (wide) => wide.normalize('NFKC'))
    .replace(/(?![0-9])\p{Nd}/gu, digitValue)
    .replace(/[٫٬،॰’ı]/g, (mark) => PUNCTUATION[mark])
    .normalize('NFD')
    .replace(/[\u0300-\u036f]|\p{Cf}/gu, '')
    .normalize();
}

/** Unicode keeps each script's digits together, from zero to nine. */
function digitValue(digit: string): string {
  const code = digit.codePointAt(0) as number;
  let first = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(first - 1))) first--;
  return String((code - first) % 10);
}
