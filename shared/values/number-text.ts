import { STEPS, spend } from '../markup/budget.ts';
import { ELEMENT, TEXT } from '../markup/node-kinds.ts';
import { breaksFlow, collapse, isUnseen, shownText } from '../markup/readable-text.ts';
import type { Tree } from '../markup/tree.ts';
import { namesCurrency } from './currency.ts';
import { isCounted, leadingWord, mayFollowCents } from './neighbours.ts';
import { raised } from './raised-cents.ts';

// Where digits meet digits across a tag, they may be one number, a price and its cents, or two numbers.

/** A text node's words, and what stands between them and those before. */
interface Run {
  node: number;
  text: string;
  gap: 'none' | 'space' | 'block';
}

/** The place between a run that ends in a number and one that starts with digits. */
interface Seam {
  left: Run;
  right: Run;
  /** The elements that end here, and those that start here, each from the innermost out. */
  closed: number[];
  opened: number[];
  digits: string;
  /** What follows the digits, and the part of it that lies in the elements that start here. */
  rest: string;
  ownRest: string;
  followsMoney: boolean;
}

const CENTS_CLASS =
  /cents?(?![a-z])|centavo|centim|fraction|decimal|pence|penn(?:y|ies)|(?<![a-z])sup(?:er|erscript)?(?![a-z])/i;
const STRUCK = ['del', 's', 'strike'];
const ENDS_IN_DECIMALS = /\d[.,]\d\d?$/;
/** How many runs on each side of a seam are read. */
const REACH = 3;

/** An element's text for a number. Digits that the markup raises are raised, and numbers that it parts are apart. */
export function numberText(tree: Tree, node: number, isPrice: boolean): string {
  const hasOneText = tree.ends[node] <= tree.contentStart(node) + 1;
  if (hasOneText) return shownText(tree, node);
  const runs = runsIn(tree, node);
  const texts = runs.map((run, index) => {
    const isSeam = index > 0 && /^\d/.test(run.text) && /\d ?€?$/.test(runs[index - 1].text.slice(-3));
    return isSeam ? acrossSeam(tree, seamAt(tree, runs, index), isPrice) : written(run);
  });
  return texts.join('').trimStart();
}

function runsIn(tree: Tree, root: number): Run[] {
  const runs: Run[] = [];
  const blockEnds = new Set<number>();
  let gap: Run['gap'] = 'none';
  for (let node = root + 1; node < tree.ends[root]; node++) {
    spend(STEPS.operation);
    if (blockEnds.has(node)) gap = 'block';
    if (tree.kinds[node] === TEXT) {
      const value = tree.value(node);
      const text = collapse(value);
      if (gap === 'none' && /^\s/.test(value)) gap = 'space';
      if (text === '') continue;
      runs.push({ node, text, gap });
      gap = /\s/.test(value.slice(-1)) ? 'space' : 'none';
    } else if (tree.kinds[node] === ELEMENT && isUnseen(tree, node)) {
      node = tree.ends[node] - 1;
    } else if (breaksFlow(tree, node)) {
      gap = 'block';
      blockEnds.add(tree.ends[node]);
    }
  }
  return runs;
}

function written({ text, gap }: Run): string {
  return gap === 'none' ? text : ` ${text}`;
}

function seamAt(tree: Tree, runs: Run[], index: number): Seam {
  spend(STEPS.value);
  const [left, right] = [runs[index - 1], runs[index]];
  const [closed, opened] = [holdersOf(tree, left.node, right.node), holdersOf(tree, right.node, left.node)];
  const [digits] = /^\d+/.exec(right.text) as RegExpExecArray;
  const following = runs.slice(index, index + REACH);
  const ownEnd = opened.length > 0 ? tree.ends[opened[opened.length - 1]] : right.node;
  const restOf = (some: Run[]): string => some.map(written).join('').trimStart().slice(digits.length);
  const before = runs
    .slice(Math.max(0, index - REACH), index)
    .map(written)
    .join('')
    .slice(-24);
  return {
    left,
    right,
    closed,
    opened,
    digits,
    rest: restOf(following),
    ownRest: restOf(following.filter(({ node }) => node < ownEnd)),
    followsMoney: /\p{Sc}/u.test(before),
  };
}

/** The elements around one node that are not around the other. */
function holdersOf(tree: Tree, node: number, other: number): number[] {
  const holders: number[] = [];
  for (let at = tree.parents[node]; other < at || other >= tree.ends[at]; at = tree.parents[at]) holders.push(at);
  return holders;
}

/** The text of the right run, as it is joined to the left. */
function acrossSeam(tree: Tree, seam: Seam, isPrice: boolean): string {
  const { left, right, digits, opened } = seam;
  const isSetAsCents = opened.some((element) => setsCentsApart(tree, element));
  const isSmall = isPrice && opened.some((element) => ['small', 'sub'].includes(tree.name(element)));
  if (startsAnotherNumber(tree, seam, isSetAsCents)) return parted(seam);
  if (left.text.endsWith('€')) return written(right);
  if (isRaised(seam, isPrice, isSetAsCents || isSmall)) return raised(digits) + right.text.slice(digits.length);
  return right.gap === 'block' ? parted(seam) : written(right);
}

/** After a space alone, three digits would be a group, and two after a euro sign its cents. */
function parted({ left, right, digits }: Seam): string {
  return (digits.length === 3 || left.text.endsWith('€') ? ' | ' : ' ') + right.text;
}

function setsCentsApart(tree: Tree, element: number): boolean {
  return tree.name(element) === 'sup' || CENTS_CLASS.test(tree.attribute(element, 'class') ?? '');
}

function startsAnotherNumber(tree: Tree, seam: Seam, isSetAsCents: boolean): boolean {
  const { left, right, closed, opened, rest, ownRest, followsMoney } = seam;
  const isFormerPrice = [...closed, ...opened].some((element) => STRUCK.includes(tree.name(element)));
  const hasDecimals = ENDS_IN_DECIMALS.test(left.text.slice(-4));
  if (isFormerPrice || (hasDecimals && /^[.,]\d/.test(rest))) return true;

  const ownWord = leadingWord(ownRest);
  if (isCounted(ownWord)) return true;
  if (isSetAsCents) return false;
  const hasOwnLabel = /^ ?%/.test(ownRest) || (ownWord !== '' && !mayFollowCents(ownWord));
  const countsSomething = /^ ?%/.test(rest) || isCounted(leadingWord(rest));
  const isComplete = followsMoney || hasDecimals;
  // With a space, a reader too takes `12 <b>345 km</b>` for one number.
  return isComplete ? hasOwnLabel || countsSomething : hasOwnLabel && right.gap === 'none';
}

/** Two digits are cents. Set apart, one or two may also be a power or a footnote. */
function isRaised({ right, digits, opened, rest }: Seam, isPrice: boolean, isApart: boolean): boolean {
  const isWhole = !/^(?:[.,]\d| ?%)/.test(rest);
  if (!isWhole || digits.length > 2 || opened.length === 0) return false;
  if (right.gap === 'none') return isApart || (isPrice && digits.length === 2);
  // With a space before them, they may count something else: "$24 12 left".
  const word = leadingWord(rest);
  return isApart && digits.length === 2 && (word === '' || namesCurrency(word));
}
