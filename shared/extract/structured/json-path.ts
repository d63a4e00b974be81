import type { Fields, Json } from '../../rules/model.ts';

const SEGMENT = /\[["'](.*?)["']\]|[^.[\]]+/g;

export function memberOf(value: Json, name: string): Json | undefined {
  return isObject(value) && Object.hasOwn(value, name) ? value[name] : undefined;
}

function isObject(value: Json | undefined): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function isReference(object: Fields): boolean {
  return '@id' in object && Object.keys(object).every((key) => key === '@id' || key === '@type');
}

function segmentsOf(path: string): string[] {
  return Array.from(path.replace(/^\$(?=$|[.[])/, '').matchAll(SEGMENT), (match) => match[1] ?? match[0]);
}

/** The values at a path such as `offers[0].price`. A list that is given no index stands for each of its entries. */
export function selectPath(value: Json, path: string): Json[] {
  return follow([value], segmentsOf(path), (found) => found);
}

/** A path that starts with a schema.org type, which may stand at any depth. It follows `@id` references. */
export function selectTyped(items: Json[], path: string): Json[] {
  const [type, ...segments] = segmentsOf(path);
  // Breadth first, so that a page's own product comes before the related ones inside it.
  const pending = [...items];
  for (const value of pending)
    if (typeof value === 'object') for (const inner of Object.values(value ?? {})) pending.push(inner);
  const objects = pending.filter(isObject);
  const byId = new Map<Json, Fields>();
  for (const object of objects) if (!isReference(object) && !byId.has(object['@id'])) byId.set(object['@id'], object);
  const hasType = (object: Fields): boolean =>
    [object['@type']].flat().some((name) => typeof name === 'string' && name.split(/[/#:]/).at(-1) === type);
  const resolve = (value: Json): Json => {
    if (!isObject(value)) return value;
    return value['@value'] ?? ((isReference(value) && byId.get(value['@id'])) || value);
  };
  return follow([...new Set(objects.filter(hasType).map(resolve))], segments, resolve);
}

function follow(values: Json[], segments: string[], resolve: (value: Json) => Json): Json[] {
  const stepInto = (value: Json, segment: string): Json[] => {
    if (segment === '*') return typeof value === 'object' ? Object.values(value ?? {}) : [];
    const isIndex = /^-?\d+$/.test(segment);
    if (Array.isArray(value))
      return isIndex ? [value.at(Number(segment)) ?? null] : value.flatMap((entry) => stepInto(entry, segment));
    return [memberOf(resolve(value), segment) ?? (segment === '0' ? value : null)];
  };
  return segments
    .reduce((reached, segment) => reached.flatMap((value) => stepInto(value, segment)), values)
    .flatMap((value): Json[] => (Array.isArray(value) ? value : [value]))
    .filter((value) => value !== null)
    .map(resolve);
}
