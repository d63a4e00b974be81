import { finishTree } from '../markup/finish-tree.ts';
import { GrowingTree } from '../markup/growing-tree.ts';
import { ELEMENT, NO_NODE, ROOT, TEXT } from '../markup/node-kinds.ts';
import type { Tree } from '../markup/tree.ts';

type Range = [start: number, end: number];

/**
 * The tree that XML rule files were written for: `body` as its root, trimmed text, `true` for an attribute without a
 * value, and no implied `tbody`, scripts or blank text.
 */
export function bodyTree(tree: Tree): Tree {
  const growing = new GrowingTree(tree.store);
  const root =
    (tree.isXml ? undefined : tree.elementsNamed('body')[0]) ??
    tree.children(ROOT).find((node) => tree.kinds[node] === ELEMENT) ??
    ROOT;
  const flag: Range = [tree.store.appendText('true'), tree.store.length];
  const copies = new Map([[tree.parents[root], ROOT]]);
  for (let node = root; node < tree.ends[root]; node++) {
    const parent = copies.get(tree.parents[node]) as number;
    if (tree.kinds[node] === TEXT) {
      if (tree.value(node).trim() !== '')
        growing.insertText(tree.valueStarts[node], tree.valueEnds[node], parent, NO_NODE);
    } else if (tree.kinds[node] === ELEMENT) {
      const name = tree.name(node);
      if (name === 'script') node = tree.ends[node] - 1;
      else
        copies.set(
          node,
          name === 'tbody' && tree.implied[node] ? parent : copyElement(tree, node, growing, parent, flag),
        );
    }
  }
  growing.joinTextRuns();
  const body = finishTree(growing, tree.isXml);
  body.trimsText = true;
  return body;
}

function copyElement(tree: Tree, element: number, growing: GrowingTree, parent: number, flag: Range): number {
  const { attributes, names } = growing;
  const first = attributes.length;
  for (let at = element + 1, end = tree.contentStart(element); at < end; at++) {
    // Even an empty value has a place in the source.
    const [start, end] = tree.valueEnds[at] === 0 ? flag : [tree.valueStarts[at], tree.valueEnds[at]];
    attributes.add(names.intern(tree.name(at)), start, end);
  }
  const copy = growing.createElement(
    names.intern(tree.name(element)),
    tree.namespaces[element],
    first,
    attributes.length,
  );
  growing.insert(copy, parent, NO_NODE);
  return copy;
}
