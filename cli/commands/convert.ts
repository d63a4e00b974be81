import { serializeXml } from '../../shared/markup/xml/serialize.ts';
import { parseSource, readSource, type SourceOptions } from '../source.ts';
import { warn, write } from '../terminal.ts';

// This skips `Page`, whose query engine and DOM take longer to load than a page takes to convert.
export async function run(source: string, options: SourceOptions): Promise<number> {
  const { tree, warnings } = parseSource(await readSource(source, options));
  for (const warning of warnings) warn(`${source}: ${warning}`);
  await write(serializeXml(tree));
  await write('\n');
  return 0;
}
