import { ATTRIBUTE, NO_NODE, ROOT } from '../markup/node-kinds.ts';
import type { Tree } from '../markup/tree.ts';
import type { Axis } from './expression.ts';
import { countBefore } from './node-sets.ts';
import type { NodeFilter } from './node-tests.ts';

/** Adds the matching nodes on an axis from `node` to `found`, nearest first, until it holds `limit`. */
export type AxisWalk = (node: number, found: number[], limit: number) => void;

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
    for (let at = tree.contentStart(node), end = ends[node]; at < end && found.length < limit; at = ends[at]) {
      if (matches(at)) found.push(at);
    }
  };
  const descendants: AxisWalk = (node, found, limit) => {
    for (let at = node + 1, end = ends[node]; at < end && found.length < limit; at++) {
      if (name !== undefined) while (at < end - 1 && names[at] !== name) at++;
      if (kinds[at] !== ATTRIBUTE && matches(at)) found.push(at);
    }
  };
  const ancestorsFrom: AxisWalk = (node, found, limit) => {
    for (let at = node; at !== NO_NODE && found.length < limit; at = parents[at]) if (matches(at)) found.push(at);
  };

  switch (axis) {
    case 'self':
      return self;
    case 'parent':
      return (node, found, limit) => self(parents[node], found, limit);
    case 'child':
      return children;
    case 'attribute':
      return (node, found, limit) => {
        for (let at = node + 1; at < ends[node] && kinds[at] === ATTRIBUTE; at++) self(at, found, limit);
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
  const goesBack = isReverse(axis);
  return (node, found, limit) => {
    const scope = scopeOf(node);
    let candidates = matchesByScope.get(scope);
    if (!candidates) {
      candidates = [];
      listMatches(scope, candidates, Number.POSITIVE_INFINITY);
      matchesByScope.set(scope, candidates);
    }
    if (goesBack) {
      for (let i = countBefore(candidates, node) - 1; i >= 0 && found.length < limit; i--) {
        if (ends[candidates[i]] <= node) found.push(candidates[i]);
      }
    } else {
      for (let i = countBefore(candidates, ends[node]); i < candidates.length && found.length < limit; i++)
        found.push(candidates[i]);
    }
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
    for (let at = withSelf ? node : parents[node]; at >= floor; at = parents[at]) if (matches(at)) found.push(at);
    floor = node;
  }
  return found;
}
