import type { Tree } from '../markup/tree.ts';
import type { Value } from './expression.ts';

const XPATH_NUMBER = /^[ \t\r\n]*-?(?:\d+(?:\.\d*)?|\.\d+)[ \t\r\n]*$/;

export function toText(tree: Tree, value: Value): string {
  if (typeof value === 'object') return value.length > 0 ? tree.stringValue(value[0]) : '';
  return typeof value === 'number' ? formatNumber(value) : String(value);
}

export function toNumber(tree: Tree, value: Value): number {
  return typeof value === 'number' || typeof value === 'boolean' ? Number(value) : parseNumber(toText(tree, value));
}

export function toBoolean(value: Value): boolean {
  return typeof value === 'object' ? value.length > 0 : Boolean(value);
}

export function parseNumber(text: string): number {
  return XPATH_NUMBER.test(text) ? Number(text) : Number.NaN;
}

/** XPath never writes an exponent. */
function formatNumber(value: number): string {
  const match = /^(-?)(\d)\.?(\d*)e([+-]\d+)$/.exec(String(value));
  if (!match) return String(value);
  const [, sign, first, rest] = match;
  const exponent = Number(match[4]);
  return exponent > 0
    ? sign + first + rest.padEnd(exponent, '0')
    : `${sign}0.${'0'.repeat(-exponent - 1)}${first}${rest}`;
}
