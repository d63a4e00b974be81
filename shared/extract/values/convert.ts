import type { Json } from '../../rules/model.ts';

export interface ConvertOptions {
  decimal?: '.' | ',';
}

/** Groups of three after a space or apostrophe belong to the number; other marks are judged afterwards. */
const NUMERAL = /(?:(?<![\p{L}\d.])[.,])?\d+(?:[ '’]\d{3}(?!\d)|[.,]\d+)*/gu;
const CURRENCY = String.raw`\p{Sc}|\b[A-Z]{3}\b`;
const CURRENCY_BEFORE = new RegExp(`(?:${CURRENCY}) ?$`, 'u');
const CURRENCY_AFTER = new RegExp(`^ ?(?:${CURRENCY})`, 'u');

/** The number in a text, or nothing if it has none. */
export function convertText(
  written: string,
  type: 'integer' | 'number' | 'price',
  { decimal }: ConvertOptions,
): Json | undefined {
  const text = written.normalize('NFKC').replace(/\s+/g, ' ');
  const numerals = [...text.matchAll(NUMERAL)].map(({ 0: digits, index }) => ({
    digits,
    before: text.slice(Math.max(0, index - 6), index),
    after: text.slice(index + digits.length, index + digits.length + 6),
  }));
  const priced =
    type === 'price' &&
    numerals.find(({ before, after }) => CURRENCY_BEFORE.test(before) || CURRENCY_AFTER.test(after));
  const chosen = priced || numerals[0];
  if (!chosen) return undefined;

  const plain = withoutGroups(chosen.digits, decimal ?? guessDecimalMark(chosen.digits, type));
  const signed = /(?:^|[\s(:])[-−]\p{Sc}?$/u.test(chosen.before) ? `-${plain}` : plain;
  const value = Number(signed);
  if (Number.isNaN(value) || (type === 'integer' && /\.\d*[1-9]/.test(plain))) return undefined;
  // A double cannot hold more digits than these, and none may be lost.
  return plain.replace(/\.0*$/, '').replace(/^[0.]+|\./g, '').length > 15 ? signed : value;
}

function withoutGroups(digits: string, decimal: string | undefined): string {
  return digits.replace(/\D/g, (mark) => (mark === decimal ? '.' : ''));
}

function guessDecimalMark(digits: string, type: string): string | undefined {
  const marks = digits.match(/\D/g) ?? [];
  const last = marks.at(-1);
  if ((last !== '.' && last !== ',') || marks.indexOf(last) < marks.length - 1) return undefined;
  const looksGrouped = marks.length === 1 && /^[1-9]\d{0,2}\D\d{3}$/.test(digits);
  return looksGrouped && (last === ',' || type !== 'number') ? undefined : last;
}
