import { inspect } from '../../shared/markup/inspect/inspection.ts';
import type { Repair } from '../../shared/markup/inspect/repair-codes.ts';
import { listRepairs } from '../../shared/markup/inspect/repairs.ts';
import { SourceText } from '../../shared/markup/inspect/source-text.ts';
import { parseMarkup } from '../../shared/markup/parse.ts';
import { expandFolders, readSource } from '../source.ts';
import { safe, write } from '../terminal.ts';

interface CheckOptions {
  json?: boolean;
  strict?: boolean;
  contentType?: string;
}

/** How much of a line is shown on each side of the caret. A minified page is all one line. */
const REACH = 38;
const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60\p{Emoji_Presentation}]/gu;

export async function run(sources: string[], options: CheckOptions): Promise<number> {
  const listed: (Repair & { file: string })[] = [];
  for (const file of expandFolders(sources)) {
    const { bytes, contentType } = await readSource(file, options.contentType);
    const parsed = parseMarkup(bytes, { contentType });
    const { store } = parsed.tree;
    const text = store.text(0, store.sourceLength);
    let report = '';
    for (const repair of listRepairs(inspect(parsed, new SourceText(text)))) {
      if (repair.severity === 'note' && !options.strict) continue;
      listed.push({ file, ...repair });
      report += safe(`${file}:${repair.line}:${repair.column} ${repair.code} ${repair.message}\n`);
      if (process.stdout.isTTY) report += excerpt(text, repair);
    }
    if (!options.json) await write(report);
  }
  if (options.json) await write(`${JSON.stringify(listed, null, 2)}\n`);
  return listed.length > 0 ? 1 : 0;
}

/** The source line around a repair, with a caret under its place. */
export function excerpt(text: string, { offset, column }: Repair): string {
  const shown = (part: string): string => safe(part).replaceAll('\t', ' ');
  const before = shown(text.slice(offset - Math.min(column - 1, REACH), offset));
  const after = shown(text.slice(offset, offset + REACH).split(/[\r\n]/)[0]);
  const width = [...before.replace(/\p{Mn}/gu, '').replace(WIDE, '  ')].length;
  return `  ${before}${after}\n  ${' '.repeat(width)}^\n`;
}
