import { ELEMENT, ROOT } from '../../markup/node-kinds.ts';
import type { Json } from '../../rules/model.ts';
import { jsonOf, nodePlaces, pathInto } from '../propose/places.ts';
import { COST, type Proposal, type RecipeOptions, ranked } from '../propose/proposal.ts';
import { proposeForKind, proposeForNode } from '../propose/selectors.ts';
import { scattered } from '../sampling.ts';
import { isMost } from './evidence.ts';
import type { Spell } from './find-source.ts';
import type { Evidence, Verdict } from './finding.ts';
import { kindsOf, proposeForSet } from './node-sets.ts';
import { type Item, marksOf, type NewItem, readingsOf, tellingMarksAmong } from './pairing.ts';
import { compareRatings, type Holder, type Rating, raterFor } from './rate-items.ts';
import { compileRecipe, type Spot, scriptOf, sourcesOf, spotsIn, spotsOf, textAt } from './spot.ts';

export interface ItemSearch {
  written: RecipeOptions;
  olds: Item[];
  holders: Holder[];
  key?: string;
  /** Reads what a source has found in a holder, by the rule's fields as they are. */
  read(spots: Spot[], url: string): NewItem[];
  spell: Spell;
}

interface Trial extends Proposal, Rating {}

const MOST_EXAMPLES = 2;
const MOST_KINDS = 12;
const MOST_FINALISTS = 5;
const LEAST_TO_HOLD_OUT = 3;

/** Finds the old items on a few of the new pages, and a source for them that holds on the others. */
export function findItems(search: ItemSearch): Verdict {
  const { holders, spell } = search;
  const examples = scattered(holders, holders.length > LEAST_TO_HOLD_OUT ? MOST_EXAMPLES : 1);
  const proposals = examples.flatMap((holder) => proposeItems(search, holder)).flatMap((found) => spell(found) ?? []);
  const finalists = tryAll(search, ranked(proposals), examples).slice(0, MOST_FINALISTS);
  const [best] = tryAll(search, finalists, holders);
  if (!best) return { status: 'gone', reason: 'the new pages do not have the old items' };
  const evidence = evidenceFor(best, search, examples);
  const reason = doubtAbout(best, evidence);
  return reason
    ? { status: 'unconfirmed', source: best.recipe, evidence, reason }
    : { status: 'mended', source: best.recipe, evidence };
}

/** Old items count only on the pages that the new crawl has, which are few if its links broke too. */
function evidenceFor({ pairs, newcomers }: Trial, { olds, holders }: ItemSearch, examples: Holder[]): Evidence {
  const found = new Set(pairs.map(({ old }) => old));
  const expectedOn = (pages: Holder[]): Item[] => {
    const urls = new Set(pages.map(({ url }) => url));
    return olds.filter((old) => urls.has(old.url) && (found.has(old) || marksOf(old).length > 0));
  };
  const expected = expectedOn(holders);
  // Without an address in common, nothing says which old items these pages should have.
  const compared =
    expected.length > 0 ? new Set([...expected, ...found]).size : Math.min(olds.length, found.size + newcomers);
  const others = expectedOn(holders.filter((holder) => !examples.includes(holder)));
  const heldOut = { agreed: others.filter((old) => found.has(old)).length, compared: others.length };
  return { agreed: found.size, compared, unit: 'items', ...(others.length > 0 && { heldOut }) };
}

function doubtAbout({ missed, strangers }: Trial, { agreed, compared, heldOut }: Evidence): string | undefined {
  if (!isMost(agreed, compared)) return 'it finds too few of the old items';
  if (heldOut && !isMost(heldOut.agreed, heldOut.compared)) return 'it fails on pages that it was not derived from';
  if (missed > 0) return 'it misses some that are still on the page';
  return strangers > 0 ? 'it also matches things that are no items' : undefined;
}

function proposeItems({ olds, written }: ItemSearch, { spot, url }: Holder): Proposal[] {
  const { scope, match } = spot;
  const json = match.value ?? (match.node === ROOT ? jsonOf(scope.page) : undefined);
  if (json !== undefined) return listPathsIn(json).map((path) => ({ recipe: { json: path }, cost: COST.data }));
  const inScript = scriptOf(written);
  if (inScript) {
    const paths = spotsOf(inScript, spot).flatMap((found) => listPathsIn(found.match.value ?? null));
    return paths.map((path) => ({ recipe: { ...inScript, json: path }, cost: COST.data }));
  }
  const { tree } = scope;
  if (written.table !== undefined) {
    const tables = tree.elementsNamed('table').flatMap((table) => proposeForNode(tree, table, match.node).slice(0, 3));
    return tables.map(({ recipe, cost }) => ({ recipe: { table: recipe.css ?? recipe.xpath }, cost }));
  }
  const own = olds.filter((old) => old.url === url);
  // Items may have slid here from other pages, and an item that is on several is told apart only within one.
  const elements = new Set([...elementsOfOneItem(spot, olds), ...elementsOfOneItem(spot, own)]);
  const oldTexts = new Set(olds.flatMap((old) => (old.spot && textAt(old.spot)) || []));
  const unchanged = nodePlaces(tree, match.node, match.node).flatMap(({ node = 0, text }) =>
    node > match.node && tree.kinds[node] === ELEMENT && oldTexts.has(text) ? node : [],
  );
  return [elements, unchanged]
    .flatMap((nodes) =>
      kindsOf(tree, [...nodes])
        .sort((a, b) => b.length - a.length)
        .slice(0, MOST_KINDS),
    )
    .flatMap((kind) => [
      ...proposeForSet(tree, kind, match.node),
      ...proposeForKind(tree, kind[kind.length >> 1], match.node).slice(0, MOST_KINDS),
    ]);
}

/** The elements that hold values of one old item, and of no other. */
function elementsOfOneItem(spot: Spot, olds: Item[]): number[] {
  const {
    scope: { tree },
    match,
  } = spot;
  const tellingMarks = tellingMarksAmong(olds);
  const ownerOf = new Map(olds.flatMap((old) => tellingMarks(old).map((mark) => [mark, old])));
  const owners = new Map<number, Set<Item>>();
  for (const { text, node = match.node } of nodePlaces(tree, match.node, match.node)) {
    const [owner] = readingsOf(text, spot).flatMap((mark) => ownerOf.get(mark) ?? []);
    for (let at = node; owner && at > match.node; at = tree.parents[at])
      owners.set(at, (owners.get(at) ?? new Set()).add(owner));
  }
  return [...owners].flatMap(([node, items]) => (items.size === 1 && tree.kinds[node] === ELEMENT ? node : []));
}

/** The paths of the lists, and of the objects, in a JSON value. */
function listPathsIn(value: Json, path = ''): string[] {
  if (typeof value !== 'object' || value === null) return [];
  if (Array.isArray(value)) return [path || '$', ...listPathsIn(value[0] ?? null, path)];
  const inner = Object.entries(value).flatMap(([name, member]) => listPathsIn(member, pathInto(path, name)));
  return path === '' ? inner : [path, ...inner];
}

/** The best first. */
function tryAll(search: ItemSearch, proposals: Proposal[], holders: Holder[]): Trial[] {
  // Many selectors match the same nodes, and pairing those is the costly step.
  const known = new Map<string, Rating>();
  const rate = raterFor(search.olds, holders, search.key);
  const trials = proposals.map(({ recipe, cost }): Trial => {
    const field = compileRecipe(recipe);
    const found = holders.map(({ spot }) => (field ? spotsIn(spot, sourcesOf(field)) : []));
    const identity = JSON.stringify(found.map((spots) => spots.map(({ match }) => match)));
    const rating = known.get(identity) ?? rate(holders.flatMap(({ url }, index) => search.read(found[index], url)));
    known.set(identity, rating);
    return { recipe, cost, ...rating };
  });
  return trials.filter(({ pairs }) => pairs.length > 0).sort((a, b) => compareRatings(a, b) || a.cost - b.cost);
}
