import { resolveUrl } from '../../markup/base-url.ts';
import type { Fields, Json } from '../../rules/model.ts';
import { leavesOf, nodePlaces } from '../propose/places.ts';
import { addTo } from '../sampling.ts';
import { isFilled, type Spot, textAt } from './spot.ts';

/** What one item, or one page without items, gave. */
export interface Item {
  /** Its page's address. */
  url: string;
  values: Fields;
  /** Where its `detail` link leads. */
  detail?: string;
  /** An item that is known only from a stored record has none. */
  spot?: Spot;
}

export type NewItem = Item & { spot: Spot };

/** The same thing, before and after the site changed. */
export interface Pair {
  old: Item;
  now: NewItem;
}

/** Pairs whole pages: by key, else by address, else by where the old key stands on a new page. */
export function pairPages(olds: Item[], news: NewItem[], key: string | undefined, moves: Map<string, string>): Pair[] {
  const keyOf = (item: Item): string[] => keyMarks(item, key);
  return inRounds(olds, news, [
    (before, after) => pairByMarks(before, after, keyOf, keyOf),
    (before, after) =>
      pairByMarks(
        before,
        after,
        ({ url }) => [moves.get(url) ?? url],
        ({ url }) => [url],
      ),
    (before, after) => pairByMarks(before, after, keyOf, (item) => (key && !keyOf(item).length ? marksOn(item) : [])),
  ]);
}

/** Pairs items by what only they hold: first on the same page, then wherever they have slid to. */
export function pairItems(olds: Item[], news: NewItem[], key?: string): Pair[] {
  const pairAmong = (before: Item[], after: NewItem[]): Pair[] => {
    const tellingMarks = tellingMarksAmong(before);
    return pairByMarks(
      before,
      after,
      (item) => (keyMarks(item, key).length > 0 ? keyMarks(item, key) : tellingMarks(item)),
      marksOn,
    );
  };
  const onSamePage = (before: Item[], after: NewItem[]): Pair[] =>
    [...new Set(before.map(({ url }) => url))].flatMap((url) => {
      const isThere = (item: Item): boolean => item.url === url;
      return pairAmong(before.filter(isThere), after.filter(isThere));
    });
  const byKey = (before: Item[], after: NewItem[]): Pair[] =>
    pairByMarks(
      before,
      after,
      (item) => keyMarks(item, key),
      (item) => keyMarks(item, key),
    );
  return inRounds(olds, news, [byKey, pairByWholeText, onSamePage, pairAmong]);
}

/** Items that read the same are paired in their order. This finds those that have no value of their own. */
function pairByWholeText(olds: Item[], news: NewItem[]): Pair[] {
  const wholeText = ({ spot, url }: Item): string[] => (spot && textAt(spot) !== '' ? [`${url} ${textAt(spot)}`] : []);
  const alike = holdersOf(news, wholeText);
  return olds.flatMap((old) => {
    const now = alike.get(wholeText(old)[0])?.shift();
    return now ? { old, now } : [];
  });
}

/** The values that tell an item from the others. Numbers change and recur, so they serve only where no words do. */
export function tellingMarksAmong(items: Item[]): (item: Item) => string[] {
  const holders = holdersOf(items, marksOf);
  return (item) => {
    const own = marksOf(item).filter((mark) => holders.get(mark)?.length === 1);
    const worded = own.filter((mark) => /\p{L}{2}/u.test(mark));
    return worded.length > 0 ? worded : own;
  };
}

export function marksOf({ values, detail }: Item): string[] {
  return textsIn([values, detail ?? null]);
}

/** A text, and the address that it would be as a link. */
export function readingsOf(text: string, { scope }: Spot): string[] {
  return /\s/.test(text) ? [text] : [text, resolveUrl(text, scope.baseUrl) ?? text];
}

const knownMarks = new WeakMap<NewItem, string[]>();

/** What the rules still read from an item, and every text in it. */
export function marksOn(item: NewItem): string[] {
  const { scope, match } = item.spot;
  const texts = (): string[] =>
    match.value === undefined
      ? nodePlaces(scope.tree, match.node, match.node).map(({ text }) => text)
      : textsIn(match.value);
  const marks = knownMarks.get(item) ?? [...marksOf(item), ...texts().flatMap((text) => readingsOf(text, item.spot))];
  knownMarks.set(item, marks);
  return marks;
}

function keyMarks({ values }: Item, key: string | undefined): string[] {
  return key !== undefined && isFilled(values[key]) ? textsIn(values[key]) : [];
}

function textsIn(value: Json): string[] {
  return leavesOf(value).flatMap((leaf) => String(leaf.value) || []);
}

/** Each round gets those that the rounds before it left single. */
function inRounds(olds: Item[], news: NewItem[], rounds: ((olds: Item[], news: NewItem[]) => Pair[])[]): Pair[] {
  return rounds.reduce((pairs: Pair[], round) => {
    const paired = new Set(pairs.flatMap(({ old, now }) => [old, now]));
    const isSingle = (item: Item): boolean => !paired.has(item);
    return pairs.concat(round(olds.filter(isSingle), news.filter(isSingle)));
  }, []);
}

/** A mark that one old and one new item hold speaks for that pair, the more so the longer it is. */
function pairByMarks(
  olds: Item[],
  news: NewItem[],
  oldMarks: (item: Item) => string[],
  newMarks: (item: NewItem) => string[],
): Pair[] {
  const oldHolders = [...holdersOf(olds, oldMarks)].filter(([, holders]) => holders.length === 1);
  if (oldHolders.length === 0) return [];
  const newHolders = holdersOf(news, newMarks);
  const weights = new Map<Item, Map<NewItem, number>>();
  for (const [mark, [old]] of oldHolders) {
    const [now, rival] = newHolders.get(mark) ?? [];
    if (!now || rival) continue;
    const ofOld = weights.get(old) ?? new Map<NewItem, number>();
    weights.set(old, ofOld.set(now, (ofOld.get(now) ?? 0) + mark.length));
  }
  const offers = [...weights].flatMap(([old, ofOld]) => [...ofOld].map(([now, weight]) => ({ old, now, weight })));
  const taken = new Set<Item>();
  return offers
    .sort((a, b) => b.weight - a.weight)
    .filter(({ old, now }) => !taken.has(old) && !taken.has(now) && taken.add(old).add(now));
}

function holdersOf<Holder>(items: Holder[], marksOf: (item: Holder) => string[]): Map<string, Holder[]> {
  const holders = new Map<string, Holder[]>();
  for (const item of items) for (const mark of new Set(marksOf(item))) addTo(holders, mark, item);
  return holders;
}
