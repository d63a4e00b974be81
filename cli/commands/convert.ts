import { parseMarkup } from '../../shared/markup/parse.ts';
import { serializeXml } from '../../shared/markup/xml/serialize.ts';
import { readSource } from '../source.ts';
import { write } from '../terminal.ts';

// This skips `Page`, whose query engine and DOM take longer to load than a page takes to convert.
export async function run(source: string, options: { contentType?: string }): Promise<number> {
  const { bytes, contentType } = await readSource(source, options.contentType);
  await write(serializeXml(parseMarkup(bytes, { contentType }).tree));
  await write('\n');
  return 0;
}
