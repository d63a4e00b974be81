import { type CrawlStatus, listCrawls } from '../../shared/crawl/status.ts';
import { describeCounts, describeState } from '../describe-status.ts';
import { type StoreOptions, withStore } from '../store.ts';
import { safe, write } from '../terminal.ts';

export function run(options: StoreOptions & { json?: boolean }): Promise<number> {
  return withStore(options, async (ports) => {
    const crawls: CrawlStatus[] = [];
    for await (const crawl of listCrawls(ports)) crawls.push(crawl);
    const lines = crawls.map((crawl) =>
      safe(`${crawl.id}  ${crawl.name}  ${describeState(crawl)}  ${describeCounts(crawl)}\n`),
    );
    await write(options.json ? `${JSON.stringify(crawls)}\n` : lines.join(''));
    return 0;
  });
}
