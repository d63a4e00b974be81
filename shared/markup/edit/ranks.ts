import type { Tree } from '../tree.ts';

const OPENING = ['before', 'startTag', 'prepend'] as const;
const CLOSING = ['append', 'endTag', 'after'] as const;

export type Spot = (typeof OPENING)[number] | (typeof CLOSING)[number];

/** Where tags are implied, several spots share one offset. This orders them as a walk through the tree meets them. */
export function rankAt(tree: Tree, node: number, spot: Spot): number[] {
  const opening = (OPENING as readonly Spot[]).indexOf(spot);
  return opening >= 0 ? [node, 1, opening, 0] : [tree.ends[node], 0, -node, (CLOSING as readonly Spot[]).indexOf(spot)];
}
