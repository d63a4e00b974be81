import { isDeepStrictEqual } from 'node:util';
import type { NodeInTree } from '../../extract/nodes.ts';
import type { Field, Json } from '../../rules/model.ts';
import { indexOfWhole } from '../propose/patterns.ts';
import type { Proposal, RecipeOptions } from '../propose/proposal.ts';
import { linkNamesOf, namesOf, wordsIn } from './likeness.ts';
import type { Case, Part } from './part.ts';
import { firstNodeIn, isFilled, sourcesOf, textAt } from './spot.ts';

/** What is known of a broken part. */
export interface Inquiry {
  part: Part;
  cases: Case[];
  /** The cases whose old value the rule no longer gives. */
  lost: Set<Case>;
  /** Those of them from which no recipe was derived. */
  heldOut: Set<Case>;
}

/** A recipe, tried on every case. */
export interface Trial extends Proposal {
  field: Field;
  outcomes: Outcome[];
  /** The lost cases whose old value it gives. */
  regained: Outcome[];
  /** Its node or path has a name in common with the old one. */
  isAkin: boolean;
  /** On the old template it gives another value, so there the fallback would never get its turn. */
  hidesFallback: boolean;
}

export interface Outcome {
  of: Case;
  value: Json;
  agrees: boolean;
  node?: NodeInTree;
}

/** The links of a page come and go. */
const LEAST_SHARED_LINKS = 2 / 3;

export function isMost(count: number, total: number): boolean {
  return count * 2 > total;
}

export function agree(part: Part, old: Json, value: Json): boolean {
  if (!isFilled(old) || !isFilled(value)) return false;
  if (part.kind !== 'follow') return isDeepStrictEqual(inAnyOrder(old), inAnyOrder(value));
  const [before, after] = [new Set(old as string[]), value as string[]];
  return after.filter((url) => before.has(url)).length >= Math.max(before.size, after.length) * LEAST_SHARED_LINKS;
}

function inAnyOrder(value: Json): Json {
  return Array.isArray(value) && value.every((entry) => typeof entry === 'string') ? value.toSorted() : value;
}

/** Whether the old value, or most of the old list, is somewhere in the new text. */
export function isStillShown({ old, spot }: Case): boolean {
  const entries = [old].flat();
  const shown = entries.filter((entry) => typeof entry === 'string' && indexOfWhole(textAt(spot), entry) >= 0);
  return isMost(shown.length, entries.length);
}

export function tryRecipe({ part, cases, lost }: Inquiry, proposal: Proposal, field: Field): Trial {
  const outcomes = cases.map((of): Outcome => {
    const value = part.read(of.spot, field);
    return { of, value, agrees: agree(part, of.old, value), node: firstNodeIn(of.spot, sourcesOf(field)) };
  });
  const regained = outcomes.filter(({ of, agrees }) => agrees && lost.has(of));
  const { oldSpot, old } = regained[0].of;
  const onOldPage = oldSpot && part.read(oldSpot, field);
  const hidesFallback = isFilled(onOldPage) && !agree(part, old, onOldPage);
  return { ...proposal, field, outcomes, regained, hidesFallback, isAkin: isAkin(part, proposal, regained[0]) };
}

/** A recipe starts with its source. */
export function sourceTextOf(recipe: RecipeOptions): string {
  return String(Object.values(recipe)[0]);
}

export function isAkin({ kind, name, written }: Part, { recipe }: Proposal, outcome: Outcome): boolean {
  const lastStepOf = (options: RecipeOptions): string[] => wordsIn(sourceTextOf(options).split(/[.:]/).at(-1) ?? '');
  const { origin } = outcome.of;
  const signsOf = (node: NodeInTree): string[] => (kind === 'field' ? namesOf(node) : linkNamesOf(node));
  const before = [...(kind === 'field' ? wordsIn(name) : []), ...(origin ? signsOf(origin) : lastStepOf(written))];
  return (outcome.node ? signsOf(outcome.node) : lastStepOf(recipe)).some((word) => before.includes(word));
}
