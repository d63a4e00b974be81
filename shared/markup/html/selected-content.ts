import type { Draft } from '../draft.ts';
import { ELEMENT, HTML, NO_NODE, ROOT } from '../node-kinds.ts';
import * as Tag from '../tags.ts';
import type { Effort } from './effort.ts';

/** A browser copies the chosen option's content into its select's `selectedcontent` element. */
export function fillSelectedContent(draft: Draft, effort: Effort): void {
  const findAll = (root: number, tag: number): number[] => {
    const found: number[] = [];
    for (let node = root; node !== NO_NODE; node = draft.following(node, root)) {
      effort.spend(1);
      if (draft.kind(node) === ELEMENT && draft.name(node) === tag && draft.namespace(node) === HTML) found.push(node);
    }
    return found;
  };
  const has = (element: number, attribute: string): boolean => draft.attribute(element, attribute) !== undefined;

  for (const select of findAll(ROOT, Tag.SELECT)) {
    const [target] = findAll(select, Tag.SELECTEDCONTENT);
    if (target === undefined || has(select, 'multiple')) continue;
    const options = findAll(select, Tag.OPTION);
    const chosen =
      options.findLast((option) => has(option, 'selected')) ?? options.find((option) => !has(option, 'disabled'));
    if (chosen === undefined || findAll(chosen, Tag.SELECTEDCONTENT).includes(target)) continue;
    while (draft.firstChild(target) !== NO_NODE) draft.detach(draft.firstChild(target));
    const copies = new Map([[chosen, target]]);
    for (let node = draft.firstChild(chosen); node !== NO_NODE; node = draft.following(node, chosen)) {
      const copy = draft.clone(node);
      copies.set(node, copy);
      draft.insert(copy, copies.get(draft.parent(node)) as number, NO_NODE);
    }
  }
}
