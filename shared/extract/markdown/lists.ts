import { ELEMENT } from '../../markup/node-kinds.ts';
import { isUnseen } from '../../markup/readable-text.ts';
import type { Tree } from '../../markup/tree.ts';
import type { ListItem } from './blocks.ts';

/** The nodes of each item. What stands between two, as a nested list often does, belongs to the first. */
export function itemNodes(tree: Tree, list: number): { lead: number[]; items: number[][] } {
  const groups: number[][] = [[]];
  for (const child of tree.children(list)) {
    if (tree.name(child) === 'li' && !isUnseen(tree, child)) groups.push([]);
    groups[groups.length - 1].push(child);
  }
  const [lead, ...items] = groups;
  return { lead, items };
}

/** The numbers that a browser gives these `li` elements of an `ol`. Markdown has none below 0. */
export function itemNumbers(tree: Tree, list: number, items: number[]): number[] {
  const stated = (node: number, name: string): number | undefined => {
    const written = tree.attribute(node, name)?.trim() ?? '';
    return /^\d{1,8}$/.test(written) ? Number(written) : undefined;
  };
  const isReversed = tree.attribute(list, 'reversed') !== undefined;
  let next = stated(list, 'start') ?? (isReversed ? items.length : 1);
  return items.map((item) => {
    const number = stated(item, 'value') ?? next;
    next = number + (isReversed ? -1 : 1);
    return Math.max(0, number);
  });
}

/** A renderer counts on from a list's first number, so a new list starts wherever the numbers jump. */
export function unbrokenRuns(items: ListItem[]): ListItem[][] {
  const runs: ListItem[][] = [];
  for (const [index, item] of items.entries()) {
    const goesOn = index > 0 && (item.number === undefined || item.number - 1 === items[index - 1].number);
    if (goesOn) runs[runs.length - 1].push(item);
    else runs.push([item]);
  }
  return runs;
}

/** Whether a checkbox is ticked. Nothing for any other node, or for a checkbox that only opens a menu. */
export function tickOf(tree: Tree, node: number): boolean | undefined {
  if (tree.kinds[node] !== ELEMENT) return undefined;
  const isInput = tree.name(node) === 'input' && tree.attribute(node, 'type')?.toLowerCase() === 'checkbox';
  const role = tree.attribute(node, 'role');
  if (isInput) return role === 'button' ? undefined : tree.attribute(node, 'checked') !== undefined;
  return role === 'checkbox' ? tree.attribute(node, 'aria-checked') === 'true' : undefined;
}
