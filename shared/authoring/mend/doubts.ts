import type { NodeInTree } from '../../extract/nodes.ts';
import { ATTRIBUTE } from '../../markup/node-kinds.ts';
import { readableText } from '../../markup/readable-text.ts';
import type { Json } from '../../rules/model.ts';
import { indexOfWhole } from '../propose/patterns.ts';
import { COST, type Proposal } from '../propose/proposal.ts';
import { agree, type Inquiry, isMost, isStillShown, type Outcome, sourceTextOf, type Trial } from './evidence.ts';
import { FORMER, isFixedPageLink, isInFurniture, namesOf, showsFormerValue, wordsIn } from './likeness.ts';
import { stoodBeside } from './lookalike.ts';
import type { Case, Part } from './part.ts';
import { compileRecipe, isFilled, sourcesOf, spotsIn, textAt } from './spot.ts';

/** So many different values do not come right by chance. */
const ENOUGH_VALUES = 3;
/** Nor does a text of this length. */
const TELLING_LENGTH = 15;
const SHORTEST_TELLING = 5;
/** The step from a label to what follows it is no position. */
const POSITIONS = /:nth-[\w-]+\(\d+\)|(?<!-sibling::[^/]+)\[\d+\]/g;

/** Why the values do not confirm a recipe, if they do not. */
export function doubtAbout(trial: Trial, inquiry: Inquiry): string | undefined {
  return [...DISAGREEMENTS, ...FLAWS].find(([, applies]) => applies(trial, inquiry))?.[0];
}

/** Nothing speaks against it, unless that too many values have changed. */
export function isSound(trial: Trial, inquiry: Inquiry): boolean {
  return !FLAWS.some(([, applies]) => applies(trial, inquiry));
}

/** It has found where most of the old values stand, and they mean something else there. */
export function isDecoy(trial: Trial, inquiry: Inquiry): boolean {
  const hasMost = isMost(trial.regained.length, inquiry.lost.size);
  return hasMost && MISTAKEN_VALUES.some(([, applies]) => applies(trial, inquiry));
}

export function isPositional({ recipe }: Proposal): boolean {
  return sourceTextOf(recipe).search(POSITIONS) >= 0;
}

/** The text reads on from "it". */
type Doubt = [text: string, applies: (trial: Trial, inquiry: Inquiry) => boolean];

const DISAGREEMENTS: Doubt[] = [
  ['agrees too seldom', ({ regained }, { lost }) => !isMost(regained.length, lost.size)],
  ['fails on pages that it was not derived from', failsWhereHeldOut],
];

/** These are about what the page says, so no other way to the same place escapes them. */
const MISTAKEN_VALUES: Doubt[] = [
  ['reads a former value, such as a price that is struck out', readsFormerValue],
  ['reads another value, which the old pages had too and which is often the same', readsLookalike],
  ['gives long values cut short', isCutShort],
];

const FLAWS: Doubt[] = [
  ...MISTAKEN_VALUES,
  ['leads to a certain page, and not to the next', leadsToFixedPage],
  ['would change values that the rule still gives', overrulesRule],
  ['gives a value where there was none', fillsGaps],
  ['gives only the commonest value', missesRareValues],
  ['gives another value where the text is as it was', differsWithoutCause],
  ['picks a neighbour of the value on some pages', slips],
  ['may agree by chance, as the values are few or short', mayBeChance],
];

function failsWhereHeldOut({ regained }: Trial, { heldOut }: Inquiry): boolean {
  const failures = heldOut.size - regained.filter(({ of }) => heldOut.has(of)).length;
  return isMost(failures, heldOut.size);
}

function readsFormerValue({ outcomes, recipe }: Trial, { part, cases }: Inquiry): boolean {
  const isNamedSo = (name: string): boolean => FORMER.test(wordsIn(name).join(' '));
  const isMeant = isNamedSo(part.name) || cases.some(({ origin }) => origin && showsFormerValue(origin));
  if (part.kind !== 'field' || isMeant) return false;
  return outcomes.some(({ node, agrees }) =>
    node ? showsFormerValue(node) : agrees && isNamedSo(JSON.stringify(recipe)),
  );
}

function leadsToFixedPage(trial: Trial, { part }: Inquiry): boolean {
  if (part.kind !== 'follow' || valueCount(trial.regained) >= ENOUGH_VALUES) return false;
  const isSwapped = ({ of: { old, origin }, node }: Outcome): boolean =>
    (old as Json[]).length === 1 && node !== undefined && isFixedPageLink(node) && !(origin && isFixedPageLink(origin));
  return isPositional(trial) || trial.regained.some(isSwapped);
}

function overrulesRule({ outcomes }: Trial, { part, lost }: Inquiry): boolean {
  return outcomes.some(
    ({ of, value }) => !lost.has(of) && isFilled(of.now) && isFilled(value) && !agree(part, of.now, value),
  );
}

/** One gap may well have been filled since, and a last page may have got a next one. */
function fillsGaps({ outcomes }: Trial): boolean {
  const gaps = outcomes.filter(({ of }) => !isFilled(of.old) && !isFilled(of.now));
  const filled = gaps.filter(({ value }) => isFilled(value));
  return filled.length > 1 && isMost(filled.length, gaps.length);
}

/** A text that never changes agrees on most pages with a field that seldom does. */
function missesRareValues({ regained }: Trial, { lost }: Inquiry): boolean {
  const olds = new Set([...lost].map(({ old }) => JSON.stringify(old)));
  return valueCount(regained) === 1 && olds.size > 1 && regained.length > 1;
}

function differsWithoutCause({ outcomes, recipe }: Trial, { part }: Inquiry): boolean {
  const readsText = part.kind === 'field' && !['url', 'file', 'html', 'xml'].includes(recipe.type ?? '');
  const isInText = (found?: NodeInTree): boolean => found !== undefined && found.tree.kinds[found.node] !== ATTRIBUTE;
  const isUnchanged = ({ oldSpot, spot }: Case): boolean => oldSpot !== undefined && textAt(oldSpot) === textAt(spot);
  return (
    readsText &&
    outcomes.some(({ of, value, agrees, node }) => isFilled(value) && !agrees && isInText(node) && isUnchanged(of))
  );
}

/** An editor is often the author. Where the two differ, the old page had both, so nothing has changed there. */
function readsLookalike({ outcomes, regained }: Trial, { part }: Inquiry): boolean {
  return part.kind === 'field' && stoodBeside(outcomes.filter(isDiffering), regained);
}

function isCutShort({ outcomes }: Trial): boolean {
  return outcomes.filter(isDiffering).some(({ of: { old }, value }) => {
    const start = typeof value === 'string' && /^(.+?)\s*(?:…|\.{3})$/s.exec(value)?.[1];
    return start && String(old).startsWith(start);
  });
}

function isDiffering({ of, value, agrees }: Outcome): boolean {
  return isFilled(value) && isFilled(of.old) && !agrees;
}

/** Where it differs, either the value has changed, or the recipe has met something else in its place. */
function slips(trial: Trial, { part }: Inquiry): boolean {
  const differing = trial.outcomes.filter(isDiffering);
  if (part.kind !== 'field' || differing.length === 0) return false;
  const isOneOfMany = ({ of }: Outcome): boolean => spotsIn(of.spot, sourcesOf(trial.field)).length > 1;
  const isLoose = isPositional(trial) || (trial.cost >= COST.tag && differing.some(isOneOfMany));
  const usualForms = new Set(trial.regained.map(formOf));
  const cutsAmiss = ({ of, node }: Outcome): boolean =>
    node !== undefined && indexOfWhole(readableText(node.tree, node.node), String(of.old)) >= 0;
  if (isCut(trial, part) && differing.some(cutsAmiss)) return true;
  if (isLoose && differing.some((outcome) => !usualForms.has(formOf(outcome)) || isStillShown(outcome.of))) return true;
  // Among many numbers, one or two are the old value by chance.
  return differing.filter((outcome) => hasOldValueNearby(outcome, trial, part)).length * 10 > differing.length;
}

/** What its node is called, and how a value is written, whatever its digits and words. */
function formOf({ value, node }: Outcome): string {
  const form = JSON.stringify(value)
    .replace(/\d[\d.,]*/g, '0')
    .replace(/\p{L}[\p{L}\s]*/gu, 'a');
  return `${form} ${node && namesOf(node)}`;
}

/** In a later match, or in one that the recipe would have without its positions. */
function hasOldValueNearby({ of }: Outcome, { recipe }: Trial, part: Part): boolean {
  const kind = Object.keys(recipe)[0];
  const field = compileRecipe({ ...recipe, [kind]: sourceTextOf(recipe).replace(POSITIONS, ''), all: true });
  const values = field && part.read(of.spot, field);
  return Array.isArray(values) && values.some((value) => agree(part, of.old, value));
}

/** Whether it has a regex that was derived, and is not the rule's own. */
function isCut({ recipe }: Trial, { variants }: Part): boolean {
  return recipe.regex !== undefined && variants.every(({ regex }) => regex !== recipe.regex);
}

function mayBeChance(trial: Trial, { part }: Inquiry): boolean {
  const { regained, isAkin } = trial;
  if (valueCount(regained) >= ENOUGH_VALUES) return false;
  if (isCut(trial, part)) return true;
  if (isAkin) return false;
  const [{ node, of }] = regained;
  const hasStrayed = part.kind === 'field' && node && isInFurniture(node) && !(of.origin && isInFurniture(of.origin));
  const length = Math.max(...regained.map(({ value }) => (typeof value === 'boolean' ? 0 : String(value).length)));
  return Boolean(hasStrayed) || length < (node ? SHORTEST_TELLING : TELLING_LENGTH);
}

function valueCount(outcomes: Outcome[]): number {
  return new Set(outcomes.map(({ value }) => JSON.stringify(value))).size;
}
