import type { CrawlStatus } from '../../shared/crawl/results/status.ts';
import { printLines } from '../colour.ts';
import { roomOn } from '../columns.ts';
import { describeCrawls } from '../describe-crawls.ts';
import { type StoreOptions, withStore } from '../stores/store.ts';
import { warn, write } from '../terminal.ts';

export function run(options: StoreOptions & { json?: boolean }): Promise<number> {
  return withStore(options, async (store) => {
    const crawls: CrawlStatus[] = [];
    for await (const crawl of store.list()) crawls.push(crawl);
    if (options.json) await write(`${JSON.stringify(crawls)}\n`);
    else if (crawls.length === 0) warn('There are no crawls to list.');
    else printLines(describeCrawls(crawls, roomOn(process.stdout)), process.stdout);
    return 0;
  });
}
