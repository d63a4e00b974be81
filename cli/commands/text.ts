import { ROOT } from '../../shared/markup/node-kinds.ts';
import { parseMarkup } from '../../shared/markup/parse.ts';
import { readableText } from '../../shared/markup/readable-text.ts';
import { readSource } from '../source.ts';
import { write } from '../terminal.ts';

export async function run(sources: string[], options: { lines?: boolean; contentType?: string }): Promise<number> {
  for (const source of sources) {
    const { bytes, contentType } = await readSource(source, options.contentType);
    await write(`${readableText(parseMarkup(bytes, { contentType }).tree, ROOT, options.lines)}\n`);
  }
  return 0;
}
