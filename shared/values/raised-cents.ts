import { STEPS, spend } from '../markup/budget.ts';
import { shownText } from '../markup/readable-text.ts';
import type { Tree } from '../markup/tree.ts';
import { namesCurrency } from './currency.ts';
import { statedDecimalMark } from './numerals.ts';
import type { Spelling } from './spelling.ts';

// Shops write $24⁹⁵ without a decimal mark, and as plain text that would be 2495.

const RAISED_DIGITS = '⁰¹²³⁴⁵⁶⁷⁸⁹';
export const RAISED_DIGIT = new RegExp(`[${RAISED_DIGITS}]`);
const RAISED_CENTS = new RegExp(
  `(?<![\\d.,])(\\d[\\d.,]{0,20}?)[.,]? ?([${RAISED_DIGITS}]{2})(?![${RAISED_DIGITS}])`,
  'g',
);
const CENTS_CLASS =
  /cents?(?![a-z])|centavo|centim|fraction|decimal|pence|penn(?:y|ies)|(?<![a-z])sup(?:er|erscript)?(?![a-z])/i;
/** No tree holds these, as XML forbids them. They mark where an element starts that is set apart, or any other. */
const APART = '\x01';
const INLINE = '\x02';
const MARKED_DIGITS = new RegExp(
  `(?<=\\d)( ?[${APART}${INLINE}][ ${APART}${INLINE}]{0,8})(\\d+)(?![\\d%]|[.,]\\d| %)(?= ?(\\p{L}{0,12}))`,
  'gu',
);

/** An element's text for a number, with raised digits where the markup sets digits apart from those before them. */
export function numberText(tree: Tree, node: number, isPrice: boolean): string {
  const markOf = (element: number): string => {
    const name = tree.name(element);
    const isSmall = isPrice && (name === 'small' || name === 'sub');
    return name === 'sup' || isSmall || CENTS_CLASS.test(tree.attribute(element, 'class') ?? '') ? APART : INLINE;
  };
  const raise = (digits: string): string => digits.replace(/\d/g, (digit) => RAISED_DIGITS[Number(digit)]);
  const marked = shownText(tree, node, markOf);
  if (!marked.includes(APART) && !marked.includes(INLINE)) return marked;
  const text = marked.replace(MARKED_DIGITS, (written, gap: string, digits: string, nextWord: string) => {
    spend(STEPS.value);
    const [isApart, touches] = [gap.includes(APART), !gap.includes(' ')];
    // With a space before them, they may count something else: "$24 12 left".
    const standAlone = nextWord === '' || namesCurrency(nextWord);
    const areCents = digits.length === 2 && (touches ? isPrice : isApart && standAlone);
    return areCents || (isApart && touches && digits.length < 3) ? raise(digits) : written;
  });
  return text.replaceAll(APART, '').replaceAll(INLINE, '').replace(/ {2,}/g, ' ').trim();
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
