import { extname } from 'node:path';
import { legalName, legalText } from '../markup/xml/legal.ts';
import type { Fields, Json } from '../rules/model.ts';

export const FORMATS = ['jsonl', 'json', 'csv', 'xml'] as const;
export type Format = (typeof FORMATS)[number];

interface Layout {
  head(columns: string[]): string;
  row(record: Fields, columns: string[], isFirst: boolean): string;
  tail: string;
}

export const LAYOUTS: Record<Format, Layout> = {
  jsonl: { head: () => '', row: (record) => `${JSON.stringify(record)}\n`, tail: '' },
  json: {
    head: () => '[',
    row: (record, _, isFirst) => `${isFirst ? '' : ','}\n${JSON.stringify(record)}`,
    tail: '\n]\n',
  },
  csv: {
    // Without the byte order mark, Excel reads a legacy code page.
    head: (columns) => `\ufeff${csvRow(columns)}`,
    row: (record, columns) => csvRow(columns.map((column) => (Object.hasOwn(record, column) ? record[column] : null))),
    tail: '',
  },
  xml: {
    head: () => '<?xml version="1.0" encoding="UTF-8"?>\n<records>\n',
    row: (record) => `${xmlElement('record', record)}\n`,
    tail: '</records>\n',
  },
};

export function formatOfFile(path: string): Format | undefined {
  const extension = extname(path).slice(1).toLowerCase().replace('ndjson', 'jsonl');
  return FORMATS.find((format) => format === extension);
}

export async function* formatRecords(
  records: AsyncIterable<Fields> | Iterable<Fields>,
  format: Format,
  columns: string[],
): AsyncIterable<string> {
  const { head, row, tail } = LAYOUTS[format];
  let isFirst = true;
  yield head(columns);
  for await (const record of records) {
    yield row(record, columns, isFirst);
    isFirst = false;
  }
  yield tail;
}

function csvRow(values: Json[]): string {
  // Readers pass over an empty line, which would lose a record whose only cell is empty.
  return `${values.map(csvCell).join(',') || '""'}\r\n`;
}

function csvCell(value: Json): string {
  if (value === null) return '';
  // An apostrophe keeps a spreadsheet from running text as a formula.
  const text = typeof value === 'string' ? value.replace(/^(?=\s*[=+@＝＋＠－-]|[\t\r])/, "'") : JSON.stringify(value);
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function xmlElement(name: string, value: Json): string {
  const tag = legalName(name) || '_';
  if (value === null) return `<${tag}/>`;
  if (typeof value !== 'object') {
    return `<${tag}>${legalText(String(value)).replace(/[&<>\r]/g, (character) => `&#${character.charCodeAt(0)};`)}</${tag}>`;
  }
  const entries: [string, Json][] = Array.isArray(value) ? value.map((item) => ['item', item]) : Object.entries(value);
  return `<${tag}>${entries.map((entry) => xmlElement(...entry)).join('')}</${tag}>`;
}
