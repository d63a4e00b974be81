import { resumeCrawl, setGlobalStop } from '../../shared/crawl/control.ts';
import { latestCrawlId, listCrawls } from '../../shared/crawl/status.ts';
import { type DriveOptions, driveCrawl, loadProcessor } from '../drive-crawl.ts';
import { withStore } from '../store.ts';
import { warn } from '../terminal.ts';
import { checkOutput } from '../write-records.ts';

export async function run(id: string | undefined, options: DriveOptions & { all?: boolean }): Promise<number> {
  checkOutput(options);
  const processor = await loadProcessor(options.processor);
  if (options.all) {
    await withStore(options, async (ports) => {
      await setGlobalStop(ports, false);
      warn('The global stop flag is cleared.');
      for await (const crawl of listCrawls(ports)) {
        if (crawl.state !== 'finished' && crawl.id !== id) warn(`Unfinished: xmlcrawl resume ${crawl.id}`);
      }
    });
    if (id === undefined) return 0;
  }
  return withStore(options, async (ports) => {
    const resumed = await resumeCrawl(ports, id ?? (await latestCrawlId(ports)));
    return driveCrawl(ports, resumed.id, options, processor);
  });
}
