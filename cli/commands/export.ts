import { requireCrawl } from '../../shared/crawl/crawl-state.ts';
import { readRecords } from '../../shared/crawl/records.ts';
import { latestCrawlId } from '../../shared/crawl/status.ts';
import { rulesOf } from '../../shared/crawl/stored-rules.ts';
import { type StoreOptions, withStore } from '../store.ts';
import { warn } from '../terminal.ts';
import { type OutputOptions, writeRecords } from '../write-records.ts';

export function run(givenId: string | undefined, options: StoreOptions & OutputOptions): Promise<number> {
  return withStore(options, async (ports) => {
    const { id, result } = (await requireCrawl(ports, givenId ?? (await latestCrawlId(ports)))).crawl.value;
    await writeRecords(readRecords(ports, id), (await rulesOf(ports, id)).columns, options);
    if (!result) warn(`Crawl ${id} has not finished; these are its records so far.`);
    return 0;
  });
}
