import { CRAWLS } from './keys.ts';
import type { Crawl } from './layout.ts';
import type { Ports } from './ports.ts';
import { scan } from './storage.ts';

export type CrawlEntry = Pick<Crawl, 'id' | 'name'>;

/** Whether the text is the crawl's name, or a part of its id. */
export function answersTo({ id, name }: CrawlEntry, text: string): boolean {
  return name === text || id.includes(text);
}

/** The newest first. It counts nothing, so a large or damaged crawl is found like any other. */
export async function* searchCrawls({ table }: Ports, text = '', before?: string): AsyncGenerator<CrawlEntry> {
  for await (const { sort: id, value } of scan<Crawl>(table, CRAWLS, { descending: true, after: before })) {
    const entry = { id, name: value.name };
    if (answersTo(entry, text)) yield entry;
  }
}
