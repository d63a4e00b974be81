import type { GrowingTree } from './growing-tree.ts';
import { KNOWN_NAME_COUNT, type NameTable } from './names.ts';
import { ATTRIBUTE, COMMENT, ELEMENT, NO_NODE, ROOT } from './node-kinds.ts';
import { Tree } from './tree.ts';
import { isNamespaceDeclaration, legalComment, legalText } from './xml/legal.ts';

/**
 * Numbers a growing tree's nodes in document order and makes their values legal XML, so that a query on the
 * tree and one on its XML agree. `origins` receives the growing tree's number for each node but the attributes.
 */
export function finishTree(growing: GrowingTree, isXml: boolean, origins?: Int32Array): Tree {
  const tree = new Tree(growing.store, growing.names, isXml, growing.size);
  copyNodes(growing, tree, namespaceDeclarations(growing.names), origins);
  makeCommentsLegal(tree);
  if (growing.store.hasForbiddenCharacters) replaceForbiddenCharacters(tree);
  return tree;
}

/** 1 for each name that declares a namespace. The XML that we write has none. */
function namespaceDeclarations({ list }: NameTable): Uint8Array {
  const flags = new Uint8Array(list.length);
  for (let id = KNOWN_NAME_COUNT; id < list.length; id++) if (isNamespaceDeclaration(list[id])) flags[id] = 1;
  return flags;
}

function copyNodes(growing: GrowingTree, tree: Tree, isDropped: Uint8Array, origins: Int32Array | undefined): void {
  const { attributes } = growing;
  const { kinds, names, parents, ends, valueStarts, valueEnds, namespaces, implied } = tree;
  let size = 0;
  let parent = NO_NODE;

  for (let source = ROOT; source !== NO_NODE; ) {
    const node = size++;
    const kind = growing.kind(source);
    const start = growing.start(source);
    const end = growing.end(source);
    if (origins) origins[node] = source;
    kinds[node] = kind;
    names[node] = growing.name(source);
    parents[node] = parent;
    if (kind === ELEMENT) {
      namespaces[node] = growing.namespace(source);
      implied[node] = growing.isImplied(source) ? 1 : 0;
      for (let i = start; i < end; i++) {
        const name = attributes.name(i);
        if (isDropped[name]) continue;
        kinds[size] = ATTRIBUTE;
        names[size] = name;
        parents[size] = node;
        valueStarts[size] = attributes.valueStart(i);
        valueEnds[size] = attributes.valueEnd(i);
        ends[size] = size + 1;
        size++;
      }
    } else {
      valueStarts[node] = start;
      valueEnds[node] = end;
    }

    // What follows is the first child, or else the next sibling of the nearest node that has one.
    let following = growing.firstChild(source);
    for (parent = node; following === NO_NODE && parent !== NO_NODE; parent = parents[parent]) {
      ends[parent] = size;
      following = growing.next(source);
      source = growing.parent(source);
    }
    source = following;
    tree.size = size;
  }
}

function makeCommentsLegal(tree: Tree): void {
  const { kinds, valueStarts, valueEnds, store } = tree;
  for (let node = kinds.indexOf(COMMENT); node >= 0; node = kinds.indexOf(COMMENT, node + 1)) {
    const text = store.text(valueStarts[node], valueEnds[node]);
    const legal = legalComment(text);
    if (legal !== text) setValue(tree, node, legal);
  }
}

function replaceForbiddenCharacters(tree: Tree): void {
  // Reopened elements share their attributes' values, and must go on sharing them.
  const firstUsers = new Map<number, number>();
  for (let node = 1; node < tree.size; node++) {
    const start = tree.valueStarts[node];
    if (start <= tree.store.sourceLength || start === tree.valueEnds[node]) continue;
    const firstUser = firstUsers.get(start);
    if (firstUser === undefined) {
      firstUsers.set(start, node);
      const value = tree.value(node);
      const legal = legalText(value);
      if (legal !== value) setValue(tree, node, legal);
    } else {
      tree.valueStarts[node] = tree.valueStarts[firstUser];
      tree.valueEnds[node] = tree.valueEnds[firstUser];
    }
  }
}

function setValue(tree: Tree, node: number, value: string): void {
  tree.valueStarts[node] = tree.store.appendText(value);
  tree.valueEnds[node] = tree.store.length;
}
