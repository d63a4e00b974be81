import { ROOT } from '../../shared/markup/node-kinds.ts';
import { parseMarkup } from '../../shared/markup/parse.ts';
import { readableText } from '../../shared/markup/readable-text.ts';
import { expandFolders, readSource } from '../source.ts';
import { asLines, write } from '../terminal.ts';

export async function run(
  sources: string[],
  options: { lines?: boolean; withName?: boolean; contentType?: string },
): Promise<number> {
  for (const source of expandFolders(sources)) {
    const { bytes, contentType } = await readSource(source, options.contentType);
    const text = readableText(parseMarkup(bytes, { contentType }).tree, ROOT, options.lines);
    await write(options.withName ? asLines(text.split('\n'), source) : `${text}\n`);
  }
  return 0;
}
