import { whyNoMatch } from '../../shared/extract/diagnose.ts';
import { ROOT } from '../../shared/markup/node-kinds.ts';
import { parseMarkup } from '../../shared/markup/parse.ts';
import { readableText } from '../../shared/markup/readable-text.ts';
import { compileSelector } from '../../shared/query/query.ts';
import { readSource } from '../source.ts';
import { safe, warn, write } from '../terminal.ts';

export async function run(
  selector: string,
  sources: string[],
  options: { json?: boolean; contentType?: string },
): Promise<number> {
  const query = compileSelector(selector);
  for (const name of sources) {
    const source = await readSource(name, options.contentType);
    const { tree } = parseMarkup(source.bytes, source);
    const result = query.evaluate(tree, ROOT);
    const values = typeof result === 'object' ? result.map((node) => readableText(tree, node)) : [result];
    if (values.length === 0)
      warn([`${name}: nothing matched`, whyNoMatch(tree, query, [ROOT])].filter(Boolean).join(': '));
    await write(
      options.json ? `${JSON.stringify(values)}\n` : values.map((value) => `${safe(String(value))}\n`).join(''),
    );
  }
  return 0;
}
