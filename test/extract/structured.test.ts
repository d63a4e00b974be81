import { readdirSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readJsonLd } from '../../shared/extract/structured/json-ld.ts';
import { readMicrodata } from '../../shared/extract/structured/microdata.ts';
import { parse } from '../../shared/index.ts';
import { hasPublicData, publicData } from '../support/public-data.ts';

const files = hasPublicData ? readdirSync(publicData('structured'), { recursive: true }) : [];
/** The addresses that the samples' expected values were made with. */
const BASE_URLS = {
  'microdata.7.1.json': 'http://blog.example.com/progress-report',
  'microdata.object.json': 'http://www.example.com/microdata/test',
};
const contentOf = (file: string) => readFileSync(publicData('structured', file), 'utf8');
const treeOf = (file: string) => parse(contentOf(file.replace(/\.json(ld)?$/, '.html'))).tree;

/** extruct's shape as ours. It keeps line breaks in text, where our readable text has spaces. */
function asOurs(value) {
  if (typeof value === 'string') return value.replace(/\s+/g, ' ').trim();
  if (Array.isArray(value) && value.length === 1) return asOurs(value[0]);
  if (value === null || Array.isArray(value)) return value?.map(asOurs) ?? null;
  if (!value.properties && !value.type) return value;
  const entries = Object.entries({ '@type': value.type, '@id': value.id, ...value.properties });
  return Object.fromEntries(
    entries.filter(([, entry]) => entry !== undefined).map(([name, entry]) => [name, asOurs(entry)]),
  );
}

describe.skipIf(!hasPublicData)("extruct's samples", () => {
  test.each(files.filter((file) => file.endsWith('.jsonld')))('give the JSON-LD of %s', (file) => {
    expect(readJsonLd(treeOf(file))).toEqual(JSON.parse(contentOf(file)));
  });

  test.each(files.filter((file) => file.endsWith('.json')))('give the microdata of %s', (file) => {
    const base = BASE_URLS[basename(file)];
    expect(readMicrodata(treeOf(file), base)).toEqual(JSON.parse(contentOf(file)).map(asOurs));
  });
});

test('items that refer to each other end', () => {
  const { tree } = parse(
    '<p itemscope itemref=a></p><p id=a itemprop=a itemscope itemref=b></p><p id=b itemprop=b itemscope itemref=a></p>',
  );
  expect(readMicrodata(tree, undefined)[0]).toEqual({ a: { b: { a: null } } });
});
