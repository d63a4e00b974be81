import { mediaType } from '../../markup/media-type.ts';
import { ELEMENT, ROOT } from '../../markup/node-kinds.ts';
import type { Tree } from '../../markup/tree.ts';
import type { Json } from '../../rules/model.ts';
import { findJsonInScript, parseLooseJson } from './loose-json.ts';

/** The JSON-LD blocks inside a node. One that cannot be read is passed over. */
export function readJsonLd(tree: Tree, root: number = ROOT): Json[] {
  const items: Json[] = [];
  for (let node = root; node < tree.ends[root]; node++) {
    if (tree.kinds[node] !== ELEMENT || mediaType(tree.attribute(node, 'type')) !== 'application/ld+json') continue;
    const text = tree.stringValue(node);
    const json = parseLooseJson(text) ?? findJsonInScript(text) ?? [];
    for (const item of Array.isArray(json) ? json : [json]) items.push(item);
  }
  return items;
}
