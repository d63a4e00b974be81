import { cached } from '../../query/cached.ts';
import type { Spelling } from '../../rules/model.ts';
import { isCurrencySign } from './currency.ts';
import { exactNumber } from './exact-number.ts';

type NumberType = 'integer' | 'number' | 'price';

/** Groups of three after a space or apostrophe belong to the number; other marks are judged afterwards. */
const NUMERAL = /(?:(?<![\p{L}\d.])\.)?(?:\d{1,3}(?:[ '’]\d{3}(?!\d))+|\d+)(?:[.,]\d+)*(?:[eE][+-]?\d{1,3}\b)?/gu;
const NEARBY = 12;

const decimalMarkOf = cached((locale) =>
  new Intl.NumberFormat(locale, { numberingSystem: 'latn' }).format(0.5).includes(',') ? ',' : '.',
);

/** The first number in a text, or for a price the first beside a currency. Too many digits stay a string. */
export function readNumber(
  written: string,
  type: NumberType,
  { decimal, locale }: Spelling,
): number | string | undefined {
  const text = type === 'price' ? joinCents(written) : written;
  const numerals = Array.from(text.matchAll(NUMERAL), ({ 0: digits, index }) => ({
    digits,
    before: text.slice(Math.max(0, index - NEARBY), index),
    after: text.slice(index + digits.length, index + digits.length + NEARBY),
  }));
  const chosen = type === 'price' ? choosePrice(numerals) : numerals[0];
  if (!chosen) return type === 'price' && /^(?:free|gratis|gratuit|kostenlos)\W*$/i.test(text) ? 0 : undefined;

  const [digits, exponent] = chosen.digits.split(/e/i);
  const mark = decimal ?? (locale ? decimalMarkOf(locale) : guessDecimalMark(digits, type));
  const [whole, fraction = '', ...extra] = mark ? digits.split(mark) : [digits];
  if (extra.length > 0 || /\D/.test(fraction) || !/^\d*$|^\d+(?:\D\d{2,3})*\D\d{3}$/.test(whole)) return undefined;
  const sign = /(?:^|[\s(:\p{Sc}])[-−–]\p{Sc}?$/u.test(chosen.before) ? '-' : '';
  const plain = sign + whole.replace(/\D/g, '') + (fraction && `.${fraction}`) + (exponent ? `e${exponent}` : '');
  const value = exactNumber(plain);
  const isWhole = typeof value === 'number' ? Number.isInteger(value) : !/[1-9]/.test(fraction) && !exponent;
  return type === 'integer' && !isWhole ? undefined : value;
}

/** Shops set cents apart in elements of their own, which reads as `12€99` or `12, 99`. */
function joinCents(text: string): string {
  return text
    .replace(/(?<=\d) ?€ ?(\d{2})(?![\d.,%]| ?[€%])/, ',$1 €')
    .replace(/(?<=\d) ?([.,]) ?(?=\d{2}(?![\d%]))/g, '$1');
}

function choosePrice<Numeral extends { before: string; after: string }>(numerals: Numeral[]): Numeral | undefined {
  const amounts = numerals.filter(({ after }) => !/^ ?%/.test(after));
  const follows = ({ before }: Numeral): boolean => isCurrencySign(/[^\s\d]*(?= ?$)/.exec(before)?.[0] ?? '');
  // In "2 $18" the sign belongs to the number that it touches.
  const precedes = ({ after }: Numeral): boolean =>
    !/^ \p{Sc}\d/u.test(after) &&
    isCurrencySign(/[^\s\d]+/.exec(after.replace(/^[.,]-/, '').split(/\d/)[0])?.[0] ?? '');
  return amounts.find((amount) => follows(amount) || precedes(amount)) ?? amounts[0];
}

/** One mark before three digits is read as grouping, except for a point in a plain number. */
function guessDecimalMark(digits: string, type: NumberType): string | undefined {
  const marks: string[] = digits.match(/\D/g) ?? [];
  const last = marks.at(-1);
  if ((last !== '.' && last !== ',') || marks.indexOf(last) < marks.length - 1) return undefined;
  const looksGrouped = marks.length === 1 && /^[1-9]\d{0,2}\D\d{3}$/.test(digits);
  return looksGrouped && (last === ',' || type !== 'number') ? undefined : last;
}
