import { BYTES, hold, STEPS, spend } from '../../markup/budget.ts';
import { LIMITS, LimitError } from '../../markup/limits.ts';
import { shownText } from '../../markup/readable-text.ts';
import type { Tree } from '../../markup/tree.ts';
import type { Fields } from '../../rules/model.ts';
import { holdText } from '../holding.ts';
import { childrenNamed } from '../nodes.ts';

interface Cell {
  node: number;
  text: string;
  isHeader: boolean;
}

/** Spans are cut off here, so that a small page cannot ask for a vast grid. */
const MOST_COLUMNS = 200;
/** A row is a list of nodes, a list of cells and an object. */
const ROW_BYTES = 3 * BYTES.container;

/** A table's rows, keyed by its headers. A cell that spans is repeated in each place that it covers. */
export function readTable(tree: Tree, table: number): Fields[] {
  const headers = childrenNamed(tree, table, 'thead').flatMap((section) => layOut(tree, section));
  // A table in an XML page may hold its rows itself.
  const bodies = [table, ...childrenNamed(tree, table, 'tbody', 'tfoot')];
  const rows = bodies.flatMap((section) => layOut(tree, section)).filter((row) => row.length > 0);
  if (headers.length === 0) {
    const firstData = rows.findIndex((row) => row.some((cell) => !cell.isHeader && cell.text !== ''));
    headers.push(...rows.splice(0, firstData < 0 ? 1 : firstData));
  }
  const width = widthOf([...headers, ...rows]);
  reserveCells((headers.length + rows.length) * width);
  const names = columnNames(headers, width);
  return rows.map((row) => Object.fromEntries(names.map((name, column) => [name, row[column]?.text ?? null])));
}

export function widthOf(rows: unknown[][]): number {
  return rows.reduce((widest, row) => Math.max(widest, row.length), 0);
}

/** `total` is what the table has with these. */
export function reserveCells(places: number, total = places): void {
  if (total > LIMITS.tableCells) throw new LimitError('tableCells');
  spend(places * STEPS.operation);
  hold(places * BYTES.slot);
}

/** The cell at each place of a section's rows. */
export function layOut(tree: Tree, section: number): Cell[][] {
  const rows = childrenNamed(tree, section, 'tr').map((row) => childrenNamed(tree, row, 'td', 'th'));
  hold(rows.length * ROW_BYTES);
  const grid: Cell[][] = rows.map(() => []);
  const spanOf = (cell: number, name: string): number =>
    Number(/^\s*(\d+)/.exec(tree.attribute(cell, name) ?? '')?.[1] ?? 1);
  let covered = 0;
  for (const [top, cells] of rows.entries()) {
    let left = 0;
    for (const node of cells) {
      while (grid[top][left]) left++;
      const cell = { node, text: holdText(shownText(tree, node)), isHeader: tree.name(node) === 'th' };
      const right = Math.max(left + 1, Math.min(left + spanOf(node, 'colspan'), MOST_COLUMNS));
      const bottom =
        left < MOST_COLUMNS ? Math.min(top + (spanOf(node, 'rowspan') || rows.length), rows.length) : top + 1;
      const places = (bottom - top) * (right - left);
      covered += places;
      reserveCells(places, covered);
      for (let row = top; row < bottom; row++)
        for (let column = left; column < right; column++) grid[row][column] ??= cell;
      left = right;
    }
  }
  return grid;
}

/** Stacked headers are joined by a space. A column without one takes its number, and a repeated one a count. */
export function columnNames(headers: Pick<Cell, 'text'>[][], width: number): string[] {
  const uses = new Map<string, number>();
  return Array.from({ length: width }, (_, column) => {
    const name = [...new Set(headers.map((row) => row[column]?.text))].filter(Boolean).join(' ') || String(column + 1);
    let unique = holdText(name);
    while (uses.has(unique)) {
      uses.set(name, (uses.get(name) as number) + 1);
      unique = `${name} ${uses.get(name)}`;
    }
    uses.set(unique, 1);
    return unique;
  });
}
