import { setGlobalStop, stopCrawl } from '../../shared/crawl/control.ts';
import { latestCrawlId } from '../../shared/crawl/status.ts';
import { type StoreOptions, withStore } from '../store.ts';
import { warn } from '../terminal.ts';

export function run(id: string | undefined, options: StoreOptions & { all?: boolean }): Promise<number> {
  return withStore({ ...options, creates: options.all }, async (ports) => {
    if (options.all) {
      await setGlobalStop(ports, true);
      warn('All crawls are stopped, and new ones are refused until `xmlcrawl resume --all`.');
      return 0;
    }
    const status = await stopCrawl(ports, id ?? (await latestCrawlId(ports)));
    warn(
      status.state === 'finished'
        ? `Crawl ${status.id} has already finished.`
        : `Stopped. Go on with \`xmlcrawl resume ${status.id}\`.`,
    );
    return 0;
  });
}
