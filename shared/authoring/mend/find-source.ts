import { COST, type Proposal, ranked } from '../propose/proposal.ts';
import { scattered } from '../sampling.ts';
import { proposeCut, proposeWhole } from './candidates.ts';
import { doubtAbout, isDecoy, isPositional, isSound } from './doubts.ts';
import { agree, type Inquiry, isMost, isStillShown, sourceTextOf, type Trial, tryRecipe } from './evidence.ts';
import type { Evidence, Verdict } from './finding.ts';
import { overlap, tagOf } from './likeness.ts';
import type { Case, Part } from './part.ts';
import { compileRecipe, firstNodeIn, isFilled, sourcesOf } from './spot.ts';

/** Gives a proposal as the rule file can have it, or nothing if it cannot. */
export type Spell = (proposal: Proposal) => Proposal | undefined;

const MOST_EXAMPLES = 6;
/** With fewer, every case is needed to learn from. */
const LEAST_TO_HOLD_OUT = 9;
const MOST_TRIALS = 60;
/** A node that is named like the old one is worth more than a more lasting source that is not. */
const KINSHIP = COST.class;

/** Derives recipes from a few of the lost cases, tries them on all, and picks one that the values confirm. */
export function findSource(part: Part, cases: Case[], lost: Case[], unit: Evidence['unit'], spell: Spell): Verdict {
  const trials: Trial[] = [];
  const inquiry: Inquiry = {
    part,
    cases,
    lost: new Set(lost),
    heldOut: new Set(lost.length < LEAST_TO_HOLD_OUT ? [] : lost),
  };
  for (const propose of [proposeWhole, proposeCut]) {
    const lessons = learn(lost, (example) => propose(part, example).flatMap((found) => spell(found) ?? []));
    for (const example of lessons.keys()) inquiry.heldOut.delete(example);
    trials.push(...tryMostPromising(inquiry, ranked([...lessons.values()].flat()), [...lessons.keys()]));
    const confirmed = trials.filter((trial) => doubtAbout(trial, inquiry) === undefined);
    if (confirmed.length > 0) return choose(confirmed, trials, inquiry, unit);
    // A pattern would only cut the same values out of the text around them.
    if (trials.some((trial) => isDecoy(trial, inquiry))) break;
  }
  const [nearest] = trials.sort(byMerit);
  if (!nearest && isMost(lost.filter(isStillShown).length, lost.length))
    return { status: 'unconfirmed', reason: 'its old values are still in the text, but no source gives just them' };
  if (!nearest) return { status: 'gone', reason: `the new ${unit} do not have its old values` };
  const evidence = evidenceFor(nearest, inquiry, unit);
  return { status: 'unconfirmed', source: nearest.recipe, evidence, reason: `it ${doubtAbout(nearest, inquiry)}` };
}

/** The proposals from at most a third of the cases. One whose value has changed teaches nothing, and is passed over. */
function learn(lost: Case[], propose: (example: Case) => Proposal[]): Map<Case, Proposal[]> {
  const wanted = lost.length < LEAST_TO_HOLD_OUT ? lost.length : Math.min(MOST_EXAMPLES, lost.length / 3);
  const lessons = new Map<Case, Proposal[]>();
  for (const example of scattered(lost, 2 * MOST_EXAMPLES)) {
    const proposals = propose(example);
    if (proposals.length > 0) lessons.set(example, proposals);
    if (lessons.size + 1 > wanted) break;
  }
  return lessons;
}

function tryMostPromising(inquiry: Inquiry, proposals: Proposal[], examples: Case[]): Trial[] {
  const { part } = inquiry;
  const rated = proposals.flatMap((proposal) => {
    const field = compileRecipe(proposal.recipe);
    const hits = field ? examples.filter(({ spot, old }) => agree(part, old, part.read(spot, field))).length : 0;
    return field && hits > 0 ? { proposal, field, hits } : [];
  });
  // The right source misses the examples whose values have changed, so the most lasting get a trial too.
  const mostLasting = rated.slice(0, MOST_TRIALS / 2);
  const promising = new Set([...mostLasting, ...rated.sort((a, b) => b.hits - a.hits).slice(0, MOST_TRIALS / 2)]);
  return [...promising].map(({ proposal, field }) => tryRecipe(inquiry, proposal, field));
}

/**
 * A page often says a thing twice, as a price in a heading and in a table. The field's heir goes before such a twin,
 * even if the twin agrees more often: it may only have been left behind when the value changed.
 */
function choose(confirmed: Trial[], all: Trial[], inquiry: Inquiry, unit: Evidence['unit']): Verdict {
  const pasts = new Map(all.map((trial) => [trial, pastOf(trial, inquiry.part)]));
  const twins = all.filter((trial) => trial.cost < COST.tag && pasts.get(trial) === 'twin');
  const isTwin = (trial: Trial): boolean =>
    pasts.get(trial) !== 'same' && twins.some((twin) => twin === trial || shareNode(twin, trial));
  const [best] = confirmed.sort(byMerit);
  const heir =
    all.sort(byMerit).find((trial) => !isTwin(trial) && !isPositional(trial) && isSound(trial, inquiry)) ?? best;
  const mended = (trial: Trial): Verdict => ({
    status: 'mended',
    source: trial.recipe,
    evidence: evidenceFor(trial, inquiry, unit),
  });

  const isConfirmed = confirmed.includes(heir);
  if (isConfirmed && scoreOf(heir) === scoreOf(best)) return mended(heir);
  const contradicts = heir.outcomes.some(
    ({ value, agrees }, index) => isFilled(value) && !agrees && best.outcomes[index].agrees,
  );
  if (!contradicts || !isTwin(best)) return mended(best);
  const [{ node, of }] = heir.regained;
  const isLikeOld = heir.isAkin || (node && of.origin && tagOf(node) === tagOf(of.origin));
  if (isConfirmed && isLikeOld) return mended(heir);
  const reason = `\`${sourceTextOf(heir.recipe)}\` has the old value on some too, and another on the rest`;
  return { status: 'unconfirmed', source: best.recipe, evidence: evidenceFor(best, inquiry, unit), reason };
}

/** Whether the recipe gave the value on the old page too, and if so from the same place or from another. */
function pastOf({ regained: [{ of }], field }: Trial, part: Part): 'none' | 'same' | 'twin' {
  if (!of.oldSpot || !agree(part, of.old, part.read(of.oldSpot, field))) return 'none';
  const node = firstNodeIn(of.oldSpot, sourcesOf(field));
  return node && of.origin && overlap(node, of.origin) ? 'same' : 'twin';
}

function shareNode(a: Trial, b: Trial): boolean {
  const index = a.outcomes.indexOf(a.regained[0]);
  const [own, other] = [a.outcomes[index].node, b.outcomes[index].node];
  return own !== undefined && other !== undefined && overlap(own, other);
}

/** Leaving a gap alone counts too, and so does getting a list of links exactly. */
function scoreOf({ outcomes, regained }: Trial): number {
  const gapsKept = outcomes.filter(({ of, value }) => !isFilled(of.old) && !isFilled(value));
  const exact = regained.filter(({ of, value }) => String(of.old) === String(value));
  return regained.length + gapsKept.length + exact.length / (regained.length + 1);
}

function byMerit(a: Trial, b: Trial): number {
  const costOf = ({ cost, isAkin, hidesFallback }: Trial): number =>
    cost - (isAkin ? KINSHIP : 0) + (hidesFallback ? COST.class : 0);
  return scoreOf(b) - scoreOf(a) || costOf(a) - costOf(b);
}

function evidenceFor({ regained }: Trial, { lost, heldOut }: Inquiry, unit: Evidence['unit']): Evidence {
  const checked = { agreed: regained.filter(({ of }) => heldOut.has(of)).length, compared: heldOut.size };
  return { agreed: regained.length, compared: lost.size, unit, ...(heldOut.size > 0 && { heldOut: checked }) };
}
