import { resolveUrl } from '../markup/base-url.ts';
import { serializeHtml } from '../markup/html/serialize.ts';
import { ELEMENT, TEXT } from '../markup/node-kinds.ts';
import { readableText } from '../markup/readable-text.ts';
import type { Tree } from '../markup/tree.ts';
import { serializeXml } from '../markup/xml/serialize.ts';
import { toText } from '../query/conversions.ts';
import type { Field, Fields, Json } from '../rules/model.ts';
import type { FieldCounts } from './reading.ts';
import { convertText } from './values/convert.ts';

export interface Scope {
  tree: Tree;
  baseUrl: string | undefined;
  count(name: string, outcome: keyof FieldCounts): void;
}

/** An item's values, or nothing if it lacks a required one. */
export type FieldReader = (scope: Scope, item: number, fields: Field[]) => Fields | undefined;

export const readFields: FieldReader = (scope, item, fields) => {
  const values = fields.map((field): [string, Json] => [field.name, readField(scope, item, field)]);
  const lacksOne = fields.some(({ required }, index) => required && isEmpty(values[index][1]));
  return lacksOne ? undefined : Object.fromEntries(values);
};

/** XML rules' values: always a string, and `required` is judged before the prefix and postfix go on. */
export const readStringFields: FieldReader = ({ tree, count }, item, fields) => {
  const texts = fields.map(({ query }) => toText(tree, query.evaluateFirst(tree, item)).trim());
  for (const [index, { name }] of fields.entries()) count(name, texts[index] === '' ? 'empty' : 'filled');
  if (fields.some(({ required }, index) => required && texts[index] === '')) return undefined;
  return Object.fromEntries(
    fields.map(({ name, prefix, postfix }, index) => [name, `${prefix}${texts[index]}${postfix}`]),
  );
};

function readField(scope: Scope, item: number, field: Field): Json {
  const { tree } = scope;
  const needsAll = field.all || field.query.source.includes('text');
  const result = needsAll ? field.query.evaluate(tree, item) : field.query.evaluateFirst(tree, item);
  let values: (Json | undefined)[];
  if (typeof result === 'object') {
    // The indentation between tags is text too, but never the text that a rule means.
    const nodes = result.filter((node) => tree.kinds[node] !== TEXT || tree.value(node).trim() !== '');
    values = (field.all ? nodes : nodes.slice(0, 1)).map((node) => readNode(scope, node, field));
  } else if (typeof result === 'string' || field.type || field.regex || field.prefix || field.postfix) {
    values = [refine(scope, toText(tree, result), field)];
  } else {
    values = [typeof result === 'number' && !Number.isFinite(result) ? undefined : result];
  }
  const kept = values.filter((value) => value !== null).map((value) => value ?? null);
  const value = kept.length === 0 ? null : field.all ? kept : kept[0];
  scope.count(field.name, values.includes(undefined) ? 'unconvertible' : isEmpty(value) ? 'empty' : 'filled');
  return value ?? field.default ?? null;
}

function readNode(scope: Scope, node: number, field: Field): Json | undefined {
  const { tree } = scope;
  if (field.fields)
    return (
      readFields(
        { ...scope, count: (name, outcome) => scope.count(`${field.name}.${name}`, outcome) },
        node,
        field.fields,
      ) ?? null
    );
  if (field.type === 'html') return refine(scope, serializeHtml(tree, node), field);
  if (field.type === 'xml') return refine(scope, serializeXml(tree, node).toString(), field);
  return refine(scope, field.type === 'url' ? addressIn(tree, node) : readableText(tree, node), field);
}

/** Null if the pattern finds nothing, and undefined if the text does not convert. */
function refine({ baseUrl }: Scope, found: string, field: Field): Json | undefined {
  const { regex, type, prefix = '', postfix = '' } = field;
  const matcher = regex?.matcher(found);
  const part = matcher ? matcher.find() && matcher.group(Math.min(1, matcher.groupCount())) : found;
  if (typeof part !== 'string') return null;
  const text = part === '' ? '' : prefix + part + postfix;
  if (type === undefined || type === 'text' || type === 'html' || type === 'xml') return text;
  if (text === '') return null;
  return type === 'url' ? resolveUrl(text, baseUrl) : convertText(text, type, field);
}

/** The address that a node holds: a link's target, an image's source, or else its text. */
export function addressIn(tree: Tree, node: number): string {
  if (tree.kinds[node] !== ELEMENT) return tree.value(node).trim();
  const target = tree.attribute(node, 'href') ?? tree.attribute(node, 'src');
  return (target ?? (tree.name(node) === 'a' ? '' : tree.stringValue(node))).trim();
}

function isEmpty(value: Json): boolean {
  return value === null || value === '';
}
