import { asciiLowerCase } from '../markup/ascii.ts';
import { svgAttributeName, svgElementName } from '../markup/html/foreign-names.ts';
import { NO_NAME } from '../markup/names.ts';
import { ELEMENT } from '../markup/node-kinds.ts';
import type { Tree } from '../markup/tree.ts';
import type { NodeTest } from './expression.ts';

export type NodeFilter = (node: number) => boolean;

export function bindNodeTest(tree: Tree, test: NodeTest): NodeFilter {
  const { kinds, names } = tree;
  const { kind, prefix } = test;
  if (kind === undefined) return () => true;
  if (prefix !== undefined) return (node) => kinds[node] === kind && tree.name(node).startsWith(`${prefix}:`);
  if (test.name === undefined) return (node) => kinds[node] === kind;
  const id = nameId(tree, test);
  return (node) => names[node] === id && kinds[node] === kind;
}

export function nameId(tree: Tree, { kind, name = '', ignoresCase }: NodeTest): number {
  if (!ignoresCase || tree.isXml) return tree.nameTable.find(name);
  const lower = asciiLowerCase(name);
  const inSvg = tree.nameTable.find((kind === ELEMENT ? svgElementName : svgAttributeName)(lower));
  return inSvg === NO_NAME ? tree.nameTable.find(lower) : inSvg;
}
