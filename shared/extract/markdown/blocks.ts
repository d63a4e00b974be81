import { BYTES, hold, spendOnPieces } from '../../markup/budget.ts';
import { widthOf } from '../structured/table.ts';
import { fenceFor } from './inline.ts';

// Each of these takes content that is Markdown already, and gives one block.

export function heading(level: number, content: string[]): string {
  const line = content.join(' ').replaceAll('  \n', ' ').replaceAll('\n', ' ');
  // Number signs at the end would be taken for decoration.
  return line && `${'#'.repeat(level)} ${line.replace(/ (#+)$/, ' \\$1')}`;
}

export function codeBlock(code: string, language = ''): string {
  const fence = fenceFor(code, 3);
  return code.trim() && `${fence}${language}\n${code.replace(/^\n+/, '').trimEnd()}\n${fence}`;
}

export function quotation(content: string[]): string {
  return content.length === 0 ? '' : indented(content.join('\n\n'), '> ', '> ');
}

export interface ListItem {
  content: string[];
  /** Without it, the item has a bullet. */
  number?: number;
}

/** A renderer would join two lists that use one sign, so a list after another takes the other sign. */
export function list(items: ListItem[], blockBefore = ''): string {
  const [bullet, stop] = [/^-\s|^-$/.test(blockBefore) ? '+' : '-', /^\d+\.(?:\s|$)/.test(blockBefore) ? ')' : '.'];
  return items.map(({ content, number }) => item(number === undefined ? bullet : number + stop, content)).join('\n');
}

function item(sign: string, content: string[]): string {
  const gapBefore = (block: string): string => (/^(?:[-+]|1[.)]) /.test(block) ? '\n' : '\n\n');
  const text = content.map((block, place) => (place === 0 ? block : gapBefore(block) + block)).join('');
  if (text === '') return sign;
  const indent = ' '.repeat(sign.length + 1);
  // Three bullets alone on a line would be a rule.
  const startsBelow = sign === '-' && /^- -(?:\n|$)/.test(text);
  return indented(text, startsBelow ? `${sign}\n${indent}` : `${sign} `, indent);
}

/** The first row is the heading. */
export function table(rows: string[][]): string {
  const width = widthOf(rows);
  // One wide row widens all the others.
  hold(rows.length * width * BYTES.slot);
  const line = (cells: string[]): string => {
    return `| ${Array.from({ length: width }, (_, column) => cells[column] ?? '').join(' | ')} |`;
  };
  return [rows[0], Array(width).fill('---'), ...rows.slice(1)].map(line).join('\n');
}

export function cell(content: string[]): string {
  const lines = content.flatMap((block) => block.split('\n')).flatMap((line) => line.trim() || []);
  return lines.join('<br>').replace(/\\?\|/g, '\\|');
}

function indented(text: string, first: string, others: string): string {
  spendOnPieces(text);
  const lines = text.split('\n');
  return first + lines.map((line, index) => (index === 0 ? line : (line ? others : others.trim()) + line)).join('\n');
}
