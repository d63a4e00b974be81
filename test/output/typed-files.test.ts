import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { defineRules } from '../../shared/index.ts';
import { formatOfFile } from '../../shared/output/formats.ts';
import { chunksOf } from '../../shared/output/pieces.ts';
import { formatRecords, recordPieces } from '../../shared/output/records/record-file.ts';
import { checkRecordCount } from '../../shared/output/records/xlsx.ts';
import { scratchFolder } from '../support/local-crawl.ts';
import { lacks } from '../support/needs.ts';
import { readParquet, readSheet } from '../support/readers.ts';

const rulesWith = (fields) => defineRules({ start: 'https://shop.example/', pages: { page: { fields } } });

async function written(format, fields, records) {
  const path = join(scratchFolder(), `records.${format}`);
  await writeFile(path, formatRecords(records, format, rulesWith(fields)));
  return path;
}

const oneColumn = (format, options, values) =>
  written(
    format,
    { a: { css: 'a', ...options } },
    values.map((a) => ({ a })),
  );

test.each([
  ['a.XLSX', 'xlsx'],
  ['a.b.parquet', 'parquet'],
  ['a.warc.gz', 'warc'],
  ['a.ndjson', 'jsonl'],
  ['a.csv.gz', undefined],
])('the name %s tells the format %s', (name, format) => expect(formatOfFile(name)).toBe(format));

describe.skipIf(lacks('openpyxl'))('xlsx', () => {
  const cellsOf = async (options, values) => readSheet(await oneColumn('xlsx', options, values)).map(([cell]) => cell);

  test('text stays text, whatever it looks like', async () => {
    const texts = ['007', '=SUM(A1)', '+1', '1e5', '2025-03-04', 'TRUE', '#N/A', ' <a>&amp;\r\n😀 ', '_x0041_x0042_'];
    expect(await cellsOf({}, [...texts, 'a\0b', ['x', 1]])).toEqual(
      ['a', ...texts, 'a\ufffdb', '["x",1]'].map((text) => ['s', text]),
    );
  });

  test('numbers and booleans are real, unless Excel would round them', async () => {
    expect((await cellsOf({}, [0, -7, 16.1, 1e-7, 9780141036144, 1234567890123456, false, null])).slice(1)).toEqual([
      ...[0, -7, 16.1, 1e-7, 9780141036144].map((number) => ['n', number]),
      ['s', '1234567890123456'],
      ['b', false],
      ['n', null],
    ]);
  });

  test('dates are real, in UTC if they have a zone', async () => {
    const dates = [
      '2025-03-04',
      '2025-03-04T15:20:07',
      '2025-03-04T00:30:00+01:00',
      '1900-03-01',
      '1899-05-06',
      'soon',
    ];
    expect((await cellsOf({ type: 'date' }, dates)).slice(1)).toEqual([
      ['d', '2025-03-04 00:00:00'],
      ['d', '2025-03-04 15:20:07'],
      ['d', '2025-03-03 23:30:00'],
      ['d', '1900-03-01 00:00:00'],
      ['s', '1899-05-06'],
      ['s', 'soon'],
    ]);
  });

  test('a sheet without records has its headings, also past column Z', async () => {
    const names = Array.from({ length: 703 }, (_, index) => `f${index}`);
    const path = await written('xlsx', Object.fromEntries(names.map((name) => [name, 'a'])), []);
    expect(readSheet(path)).toEqual([[...names, '_url'].map((name) => ['s', name])]);
  });
});

test('xlsx refuses what a sheet cannot hold, and names it', async () => {
  const records = [32_767, 32_768].map((length) => ({ body: 'x'.repeat(length), _url: 'https://shop.example/a' }));
  await expect(written('xlsx', { body: 'p' }, records)).rejects.toThrow(
    'holds 32,767 characters, and the field body of record 2, from https://shop.example/a, has 32,768. Write Parquet',
  );
  checkRecordCount(1_048_575);
  expect(() => checkRecordCount(1_048_576)).toThrow('holds 1,048,576 rows');
});

describe('Parquet', () => {
  const at = (text: string) => new Date(text);

  test('a column has the type of its field, with or without values', async () => {
    const typed = (type, options = {}) => ({ css: 'a', type, ...options });
    const fields = {
      zip: 'a',
      stock: typed('integer'),
      'unit.price': typed('price'),
      sold: typed('boolean'),
      since: typed('date'),
      sizes: typed('number', { split: ',' }),
      offers: { css: 'a', all: true, fields: { shop: 'b', from: typed('date') } },
    };
    const types = {
      zip: 'VARCHAR',
      stock: 'BIGINT',
      'unit.price': 'DOUBLE',
      sold: 'BOOLEAN',
      since: 'DATE',
      sizes: 'DOUBLE[]',
      offers: 'STRUCT(shop VARCHAR, "from" DATE)[]',
      _url: 'VARCHAR',
    };
    const plain = { zip: '007', 'unit.price': 3, sold: false, sizes: [1.5, null], _url: 'é😀' };
    const record = {
      ...plain,
      stock: -4,
      since: '1969-07-20',
      offers: [{ shop: 'A', from: '2025-03-04' }, { shop: null }],
    };
    const offers = [
      { shop: 'A', from: at('2025-03-04') },
      { shop: null, from: null },
    ];
    const nulls = Object.fromEntries(Object.keys(types).map((name) => [name, null]));
    expect(await readParquet(await written('parquet', fields, []))).toEqual({ types, rows: [] });
    expect(await readParquet(await written('parquet', fields, [record, {}, { sizes: [] }]))).toEqual({
      types,
      rows: [{ ...plain, stock: -4n, since: at('1969-07-20'), offers }, nulls, { ...nulls, sizes: [] }],
    });
  });

  test.each([
    [undefined, [1, 2], 'BIGINT', [1n, 2n]],
    [undefined, [1, 2.5], 'DOUBLE', [1, 2.5]],
    [undefined, [7, '007', true], 'VARCHAR', ['7', '007', 'true']],
    [undefined, ['2025-03-04'], 'VARCHAR', ['2025-03-04']],
    [undefined, [['x'], []], 'VARCHAR[]', [['x'], []]],
    [undefined, ['x', { b: 1 }, [2]], 'JSON', ['"x"', '{"b":1}', '[2]']],
    ['integer', [1, '9223372036854775807'], 'BIGINT', [1n, 2n ** 63n - 1n]],
    ['integer', [1, '9223372036854775808'], 'VARCHAR', ['1', '9223372036854775808']],
    ['price', [1.5, 'on request'], 'VARCHAR', ['1.5', 'on request']],
    ['date', ['2025-03-04', '2025-03-04T15:20:00.25'], 'TIMESTAMP', [at('2025-03-04'), at('2025-03-04T15:20:00.25Z')]],
    ['date', ['2025-03-04T00:30:00+01:00'], 'TIMESTAMP WITH TIME ZONE', [at('2025-03-03T23:30Z')]],
    [
      'date',
      ['2025-03-04T01:00:00', '2025-03-04T01:00:00Z'],
      'VARCHAR',
      ['2025-03-04T01:00:00', '2025-03-04T01:00:00Z'],
    ],
  ])('the type %s with the values %j becomes %s', async (type, values, columnType, read) => {
    const { types, rows } = await readParquet(await oneColumn('parquet', { type }, values));
    expect([types.a, rows.map(({ a }) => a)]).toEqual([columnType, read]);
  });

  test('a value of a new type that a running crawl stores between the two readings fails the file', async () => {
    const values = [1, 'many'];
    const read = () => [{ record: { a: values.shift() }, identity: '1' }];
    const pieces = await recordPieces({ rules: rulesWith({ a: 'a' }), read }, 'parquet');
    await expect(Array.fromAsync(chunksOf(pieces))).rejects.toThrow('Export it again');
  });
});
