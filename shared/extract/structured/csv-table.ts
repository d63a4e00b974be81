import { BYTES, hold, STEPS, spend } from '../../markup/budget.ts';
import { headerIndex, readCsv } from '../../markup/csv.ts';
import { mediaType } from '../../markup/media-type.ts';
import type { Page } from '../../page/page.ts';
import type { Fields } from '../../rules/model.ts';
import { WrongPageError } from '../wrong-page.ts';
import { columnNames, reserveCells, widthOf } from './table.ts';

/** Servers call CSV many things, so a text that is not said to be markup, and starts like neither it nor JSON, counts. */
export function isCsv({ contentType, url, source, tree }: Page): boolean {
  const type = mediaType(contentType);
  if (/^\s*</.test(source)) return false;
  if (/csv|separated-values/.test(type)) return true;
  const hasTable = tree.elementsNamed('table').length > 0;
  if (/\.[ct]sv(?:$|\?)/i.test(url ?? '')) return !/json/.test(type) && !(/html/.test(type) && hasTable);
  return !/html|xml|json/.test(type) && !/^\s*[[{]/.test(source) && !hasTable;
}

/** The rows under the header, keyed as those of an HTML table are. */
export function readCsvTable(text: string): Fields[] {
  spend(text.length * STEPS.parsedCharacter);
  hold(text.length * BYTES.character);
  const all = readCsv(text);
  const broken = all.find(({ hasOpenQuote }) => hasOpenQuote);
  if (broken) throw new WrongPageError(`not CSV: a quote in row ${broken.number} is not closed`);
  const [header = [], ...rows] = all.slice(headerIndex(all)).map(({ cells }) => cells);
  const width = Math.max(header.length, widthOf(rows));
  reserveCells(rows.length * width);
  const names = columnNames([header.map((name) => ({ text: name }))], width);
  return rows.map((row) => Object.fromEntries(names.map((name, column) => [name, row[column] ?? null])));
}
