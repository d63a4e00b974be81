import { statedDecimalMark } from './numerals.ts';
import type { Spelling } from './spelling.ts';

// Shops write $24⁹⁵ without a decimal mark, and as plain text that would be 2495.

const RAISED_DIGITS = '⁰¹²³⁴⁵⁶⁷⁸⁹';
export const RAISED_DIGIT = new RegExp(`[${RAISED_DIGITS}]`);
const RAISED_CENTS = new RegExp(
  `(?<![\\d.,])(\\d[\\d.,]{0,20}?)[.,]? ?([${RAISED_DIGITS}]{2})(?![${RAISED_DIGITS}])`,
  'g',
);

export function raised(digits: string): string {
  return digits.replace(/\d/g, (digit) => RAISED_DIGITS[Number(digit)]);
}

/** Puts a decimal mark before two raised digits, in a price or beside a currency. */
export function joinRaisedCents(text: string, isPrice: boolean, spelling: Spelling): string {
  if (!RAISED_DIGIT.test(text) || !(isPrice || /\p{Sc}/u.test(text))) return text;
  return text.replace(RAISED_CENTS, (written, whole: string, cents: string) => {
    if (/[.,]\d\d?$/.test(whole)) return written;
    const mark = statedDecimalMark(spelling) ?? (whole.includes('.') ? ',' : '.');
    return whole + mark + cents.normalize('NFKC');
  });
}
