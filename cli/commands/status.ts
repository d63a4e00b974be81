import { crawlStatus, latestCrawlId } from '../../shared/crawl/status.ts';
import { describeStatus } from '../describe-status.ts';
import { type StoreOptions, withStore } from '../store.ts';
import { safe, write } from '../terminal.ts';

export function run(id: string | undefined, options: StoreOptions & { json?: boolean }): Promise<number> {
  return withStore(options, async (ports) => {
    const status = await crawlStatus(ports, id ?? (await latestCrawlId(ports)));
    await write(`${options.json ? JSON.stringify(status) : safe(describeStatus(status))}\n`);
    return 0;
  });
}
