import { spend } from '../../markup/budget.ts';
import { ELEMENT } from '../../markup/node-kinds.ts';
import type { Tree } from '../../markup/tree.ts';
import { childrenNamed } from '../nodes.ts';
import { layOut } from '../structured/table.ts';

/** A cell in Markdown is one line, and cannot hold these. */
const BLOCK_CONTENT = /^(?:table|pre|blockquote|h[1-6])$/;

/** A table's cells, with the row of headings first. Nothing for a table that only lays a page out. */
export function dataRows(tree: Tree, table: number): number[][] | undefined {
  if (tree.attribute(table, 'role') === 'presentation' || holdsBlocks(tree, table)) return undefined;
  const heads = childrenNamed(tree, table, 'thead');
  const sections = [...heads, table, ...childrenNamed(tree, table, 'tbody'), ...childrenNamed(tree, table, 'tfoot')];
  const rows = sections.flatMap((section) => layOut(tree, section)).filter((row) => row.length > 0);
  if (rows.length === 0) return undefined;
  const hasHeadings = heads.length > 0 || rows[0].every(({ isHeader, text }) => isHeader || text === '');
  if (!hasHeadings && rows.every((row) => row.length === 1)) return undefined;
  const nodes = rows.map((row) => row.map(({ node }) => node));
  return hasHeadings ? nodes : [[], ...nodes];
}

function holdsBlocks(tree: Tree, table: number): boolean {
  for (let node = table + 1; node < tree.ends[table]; node++) {
    spend(1);
    if (tree.kinds[node] === ELEMENT && BLOCK_CONTENT.test(tree.name(node))) return true;
  }
  return false;
}
