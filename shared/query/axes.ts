import { BYTES, hold, spend } from '../markup/budget.ts';
import { ATTRIBUTE, NO_NODE, ROOT } from '../markup/node-kinds.ts';
import type { Tree } from '../markup/tree.ts';
import type { Axis } from './expression.ts';
import { countBefore } from './node-sets.ts';
import type { NodeFilter } from './node-tests.ts';

/** Adds the matching nodes on an axis from `node` to `found`, nearest first, until it holds `limit`. */
export type AxisWalk = (node: number, found: number[], limit: number) => void;

/** The matches among so few nodes are quick to list again, and a table has too many such lists to keep. */
const SMALL_SCOPE = 64;

export function isReverse(axis: Axis): boolean {
  return axis.startsWith('ancestor') || axis.startsWith('preceding');
}

/** `name` is the id that every match has, if there is one. It lets a scan skip the call of `matches`. */
export function bindAxis(tree: Tree, axis: Axis, matches: NodeFilter, name?: number): AxisWalk {
  const { kinds, names, parents, ends } = tree;
  const self: AxisWalk = (node, found) => {
    if (node !== NO_NODE && matches(node)) found.push(node);
  };
  const children: AxisWalk = (node, found, limit) => {
    let passed = 0;
    for (let at = tree.contentStart(node), end = ends[node]; at < end && found.length < limit; at = ends[at]) {
      if (matches(at)) found.push(at);
      passed++;
    }
    spend(passed);
  };
  const descendants: AxisWalk = (node, found, limit) => {
    let at = node + 1;
    for (const end = ends[node]; at < end && found.length < limit; at++) {
      if (name !== undefined) while (at < end - 1 && names[at] !== name) at++;
      if (kinds[at] !== ATTRIBUTE && matches(at)) found.push(at);
    }
    spend(at - node);
  };
  const ancestorsFrom: AxisWalk = (node, found, limit) => {
    let passed = 0;
    for (let at = node; at !== NO_NODE && found.length < limit; at = parents[at]) {
      if (matches(at)) found.push(at);
      passed++;
    }
    spend(passed);
  };

  switch (axis) {
    case 'self':
      return self;
    case 'parent':
      return (node, found, limit) => self(parents[node], found, limit);
    case 'child':
      return children;
    case 'attribute':
      return (node, found) => {
        for (let at = node + 1, end = tree.contentStart(node); at < end; at++) if (matches(at)) found.push(at);
      };
    case 'descendant':
      return descendants;
    case 'descendant-or-self':
      return (node, found, limit) => {
        self(node, found, limit);
        descendants(node, found, limit);
      };
    case 'ancestor':
      return (node, found, limit) => ancestorsFrom(parents[node], found, limit);
    case 'ancestor-or-self':
      return ancestorsFrom;
    case 'namespace':
      return () => {};
    case 'following':
    case 'preceding':
      return sideways(tree, axis, descendants, () => ROOT);
    default:
      return sideways(tree, axis, children, (node) => (kinds[node] === ATTRIBUTE ? NO_NODE : parents[node]));
  }
}

/**
 * The sideways axes list their matches once and then search that list, so that `preceding-sibling::h2[1]`
 * from each of many rows does not walk all the rows each time.
 */
function sideways({ ends }: Tree, axis: Axis, listMatches: AxisWalk, scopeOf: (node: number) => number): AxisWalk {
  const matchesByScope = new Map<number, number[]>([[NO_NODE, []]]);
  let lastSmallScope: number | undefined;
  const list = (scope: number): number[] => {
    const candidates: number[] = [];
    listMatches(scope, candidates, Number.POSITIVE_INFINITY);
    if (ends[scope] - scope > SMALL_SCOPE) {
      hold(BYTES.container + candidates.length * BYTES.slot);
    } else {
      if (lastSmallScope !== undefined) matchesByScope.delete(lastSmallScope);
      lastSmallScope = scope;
    }
    matchesByScope.set(scope, candidates);
    return candidates;
  };
  const goesBack = isReverse(axis);
  return (node, found, limit) => {
    const scope = scopeOf(node);
    const candidates = matchesByScope.get(scope) ?? list(scope);
    const start = goesBack ? countBefore(candidates, node) - 1 : countBefore(candidates, ends[node]);
    let i = start;
    if (goesBack) {
      for (; i >= 0 && found.length < limit; i--) if (ends[candidates[i]] <= node) found.push(candidates[i]);
    } else {
      for (; i < candidates.length && found.length < limit; i++) found.push(candidates[i]);
    }
    spend(Math.abs(i - start));
  };
}

/** Drops the context nodes whose part of an axis another one covers, which keeps a step linear. */
export function coveringNodes({ kinds, parents, ends }: Tree, axis: Axis, nodes: readonly number[]): readonly number[] {
  switch (axis) {
    case 'descendant':
    case 'descendant-or-self': {
      let coveredTo = 0;
      return nodes.filter((node) => {
        if (node < coveredTo) return kinds[node] === ATTRIBUTE;
        coveredTo = ends[node];
        return true;
      });
    }
    case 'following':
      return [nodes.reduce((first, node) => (ends[node] < ends[first] ? node : first))];
    case 'preceding':
      return nodes.slice(-1);
    case 'following-sibling':
    case 'preceding-sibling': {
      const farthest = new Map<number, number>();
      for (const node of nodes) {
        if (kinds[node] !== ATTRIBUTE && (isReverse(axis) || !farthest.has(parents[node])))
          farthest.set(parents[node], node);
      }
      return [...farthest.values()];
    }
    default:
      return nodes;
  }
}

/** The ancestors of many nodes, each visited once: those before the last node were its ancestors too. */
export function allAncestors(
  { parents }: Tree,
  nodes: readonly number[],
  withSelf: boolean,
  matches: NodeFilter,
): number[] {
  const found: number[] = [];
  let floor = ROOT;
  for (const node of nodes) {
    for (let at = withSelf ? node : parents[node]; at >= floor; at = parents[at]) {
      spend(1);
      if (matches(at)) found.push(at);
    }
    floor = node;
  }
  return found;
}
