import { childElements } from '../../extract/nodes.ts';
import { ROOT } from '../../markup/node-kinds.ts';
import { likenessTo } from './item-build.ts';
import { type Item, marksOf, marksOn, type NewItem, type Pair, pairItems } from './pairing.ts';
import { isFilled, type Spot, textAt } from './spot.ts';

/** A new page, or a part of one, that should hold items. */
export interface Holder {
  url: string;
  spot: Spot;
}

/** How well what a source matches stands for the old items. */
export interface Rating {
  pairs: Pair[];
  /** The old values that the matches hold. */
  held: number;
  /** Old items that are still on the page, and are not matched. */
  missed: number;
  /** Matches that are neither an old item nor a new one. */
  strangers: number;
  newcomers: number;
  /** What the pairs have kept: their text, their tag, and having elements inside. */
  unchanged: number;
  /** The values that the rule's fields still read. */
  working: number;
  /** How far the number of matches is from that of the old items. */
  drift: number;
}

/** The better first. */
export function compareRatings(a: Rating, b: Rating): number {
  const merits = ({ held, missed, strangers, pairs, unchanged, working, newcomers, drift }: Rating): number[] => [
    held,
    -missed - strangers,
    pairs.length,
    unchanged,
    working,
    newcomers,
    -drift,
  ];
  const ofA = merits(a);
  return (
    merits(b)
      .map((merit, index) => merit - ofA[index])
      .find((lead) => lead !== 0) ?? 0
  );
}

export function raterFor(olds: Item[], holders: Holder[], key?: string): (matches: NewItem[]) => Rating {
  const newTexts = new Map(holders.map(({ url, spot }) => [url, textAt(spot)]));
  const expected = olds.filter(({ url }) => newTexts.has(url));
  const stillThere = expected.filter((old) => standsIn(old, newTexts.get(old.url) as string));
  const oldTexts = new Map(
    expected.flatMap(({ url, spot }) => (spot ? [[url, textAt({ ...spot, match: { node: ROOT } })]] : [])),
  );
  // What stood on the old page without being an item is not one now.
  const isOldText = ({ url, spot }: NewItem): boolean =>
    textAt(spot) !== '' && oldTexts.get(url)?.includes(textAt(spot)) === true;

  return (matches) => {
    const pairs = pairItems(olds, matches, key);
    const paired = new Set(pairs.flatMap(({ old, now }) => [old, now]));
    const sum = (count: (pair: Pair) => number): number => pairs.reduce((total, pair) => total + count(pair), 0);
    const others = matches.filter((item) => !paired.has(item));
    const isAlike = likenessTo(pairs.map(({ now }) => now));
    const [blank, worded] = [others.filter(isBlank), others.filter((item) => !isBlank(item))];
    const newcomers = worded.filter((item) => isAlike(item) && !isOldText(item)).length;
    const extraBlanks = Math.max(0, blank.length - expected.filter(isBlank).length);
    return {
      pairs,
      held: sum(heldCount),
      missed: stillThere.filter((old) => !paired.has(old)).length,
      strangers: worded.length - newcomers + extraBlanks,
      newcomers,
      unchanged: sum(unchangedCount),
      working: sum(({ now }) => Object.values(now.values).filter(isFilled).length),
      drift: Math.abs(matches.length - expected.length),
    };
  };
}

function isBlank(item: Item): boolean {
  return item.spot !== undefined && textAt(item.spot) === '' && marksOf(item).length === 0;
}

function standsIn({ spot }: Item, pageText: string): boolean {
  return spot !== undefined && textAt(spot) !== '' && pageText.includes(textAt(spot));
}

function unchangedCount({ old, now }: Pair): number {
  if (!old.spot) return 0;
  const traitsAt = (spot: Spot): unknown[] => {
    const { tree } = spot.scope;
    return [textAt(spot), tree.name(spot.match.node), childElements(tree, spot.match.node).length > 0];
  };
  const before = traitsAt(old.spot);
  return traitsAt(now.spot).filter((trait, index) => trait === before[index]).length;
}

/** A number may be written in any way, so a text holds it if it has its digits. */
function heldCount({ old, now }: Pair): number {
  const texts = [textAt(now.spot), ...marksOn(now)];
  const digitsOf = (text: string): string => text.replace(/\D/g, '');
  const isHeld = (mark: string): boolean =>
    texts.some((text) => text.includes(mark) || (/^[\d.]+$/.test(mark) && digitsOf(text).includes(digitsOf(mark))));
  return marksOf(old).filter(isHeld).length;
}
