import { STEPS, spend } from '../markup/budget.ts';
import { ROOT } from '../markup/node-kinds.ts';
import type { Tree } from '../markup/tree.ts';
import { isPositional, lastPosition, typeOf } from './analysis.ts';
import { allAncestors, bindAxis, coveringNodes, isReverse } from './axes.ts';
import { remembered } from './cached.ts';
import { bindAs, bindNodes, type Evaluator, type Need } from './evaluate.ts';
import type { Axis, Expression, PathExpression, Step } from './expression.ts';
import { inDocumentOrder } from './node-sets.ts';
import { bindNodeTest, type NodeFilter, nameId } from './node-tests.ts';

type Nodes = readonly number[];
/** From context nodes to the nodes that a step selects. It may stop after `limit` of them. */
type BoundStep = (nodes: Nodes, limit: number) => Nodes;

const ALL = Number.POSITIVE_INFINITY;
const DOWNWARD: Axis[] = ['child', 'attribute', 'descendant', 'descendant-or-self', 'self'];

/** A step with its predicates sorted by kind. */
interface PlannedStep extends Step {
  /** The first predicates, as long as they count no positions. */
  conditions: Expression[];
  positional: Expression[];
}

/** What does not depend on the tree is worked out once for all pages. */
const planSteps = remembered((path: PathExpression): PlannedStep[] =>
  mergeDescendantSteps(path.steps).map(({ axis, test, predicates }) => {
    const firstPositional = predicates.findIndex(isPositional);
    const split = firstPositional < 0 ? predicates.length : firstPositional;
    return { axis, test, predicates, conditions: predicates.slice(0, split), positional: predicates.slice(split) };
  }),
);

export function bindPath(tree: Tree, path: PathExpression, need: Need): Evaluator<Nodes> {
  const { from } = path;
  const steps = planSteps(path);
  const bound = steps.map((step) => bindStep(tree, step));
  const start = bindStart(tree, from);
  const last = steps.length - 1;
  const lastLimit = need === 'any' || (need === 'first' && last >= 0 && !isReverse(steps[last].axis)) ? 1 : ALL;
  const follow = (nodes: Nodes, first: number): Nodes => {
    let reached = nodes;
    for (let i = first; i <= last && reached.length > 0; i++) {
      spend(reached.length * STEPS.operation);
      reached = bound[i](reached, i === last ? lastLimit : ALL);
      spend(reached.length);
    }
    return reached;
  };
  if (from !== 'context' || !canTryNearestSiblings(steps, need))
    return (node, position, size) => follow(start(node, position, size), 0);

  return (node) => {
    for (let limit = 1; ; limit *= 4) {
      const siblings = bound[0]([node], limit);
      const found = follow(siblings, 1);
      if (found.length > 0 || siblings.length < limit) return found;
    }
  };
}

/** `following-sibling::tr/td` from each of many rows need not list all later rows for the first cell. */
function canTryNearestSiblings([first, ...rest]: Step[], need: Need): boolean {
  if (rest.length === 0 || first.predicates.some(isPositional)) return false;
  if (need === 'any') return first.axis.endsWith('-sibling');
  return need === 'first' && first.axis === 'following-sibling' && rest.every(({ axis }) => DOWNWARD.includes(axis));
}

/** `//a` is `descendant-or-self::node()/child::a`. Unless it counts positions, one scan does both. */
function mergeDescendantSteps(steps: Step[]): Step[] {
  const merged: Step[] = [];
  for (const step of steps) {
    const before = merged.at(-1);
    const followsDoubleSlash =
      before?.axis === 'descendant-or-self' && before.test.kind === undefined && before.predicates.length === 0;
    if (followsDoubleSlash && step.axis === 'child' && !step.predicates.some(isPositional)) {
      merged[merged.length - 1] = { ...step, axis: 'descendant' };
    } else {
      merged.push(step);
    }
  }
  return merged;
}

function withCondition(tree: Tree, passesSoFar: NodeFilter, condition: Expression): NodeFilter {
  const holds = bindAs(tree, condition, 'boolean');
  return (node) => {
    if (!passesSoFar(node)) return false;
    spend(STEPS.operation);
    return holds(node, 1, 1);
  };
}

function bindStep(tree: Tree, { axis, test, conditions, positional }: PlannedStep): BoundStep {
  let matches = bindNodeTest(tree, test);
  for (let i = 0; i < conditions.length; i++) matches = withCondition(tree, matches, conditions[i]);
  const walk = bindAxis(tree, axis, matches, test.name === undefined ? undefined : nameId(tree, test));

  if (positional.length > 0) {
    const filter = bindPredicates(tree, positional);
    const enough = lastPosition(positional[0]);
    return (nodes) => {
      let found: number[] = [];
      for (const node of nodes) {
        const candidates: number[] = [];
        walk(node, candidates, enough);
        if (candidates.length > 0) for (const kept of filter(candidates)) found.push(kept);
        // Many context nodes may each find the same ones, and the repeats must not pile up.
        if (found.length > 2 * tree.size) found = inDocumentOrder(found);
      }
      return inDocumentOrder(found);
    };
  }

  const goesBack = isReverse(axis);
  return (nodes, limit) => {
    const found: number[] = [];
    if (nodes.length === 1) {
      walk(nodes[0], found, limit);
      return goesBack ? found.reverse() : found;
    }
    if (axis.startsWith('ancestor'))
      return inDocumentOrder(allAncestors(tree, nodes, axis === 'ancestor-or-self', matches));
    for (const node of coveringNodes(tree, axis, nodes)) walk(node, found, ALL);
    return inDocumentOrder(found);
  };
}

/** Applies predicates in turn to nodes that are in the order of their axis. */
export function bindPredicates(tree: Tree, predicates: Expression[]): (nodes: Nodes) => Nodes {
  const tests = predicates.map((predicate): Evaluator<boolean> => {
    if (typeOf(predicate) !== 'number') return bindAs(tree, predicate, 'boolean');
    const wanted = bindAs(tree, predicate, 'number');
    return (node, position, size) => wanted(node, position, size) === position;
  });
  return (nodes) =>
    tests.reduce((kept, test) => {
      spend(kept.length * STEPS.operation);
      return kept.filter((node, index) => test(node, index + 1, kept.length));
    }, nodes);
}

function bindStart(tree: Tree, from: PathExpression['from']): Evaluator<Nodes> {
  if (from === 'root') return () => [ROOT];
  return from === 'context' ? (node) => [node] : bindNodes(tree, from, 'all');
}
