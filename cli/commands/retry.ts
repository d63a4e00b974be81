import { crawlMeant } from '../crawl-names.ts';
import { laterDestinations } from '../destinations.ts';
import { type DriveOptions, driveCrawl } from '../drive-crawl.ts';
import type { Store } from '../stores/store.ts';
import { warn } from '../terminal.ts';

export function run(given: string | undefined, options: DriveOptions): Promise<number> {
  const retry = async (store: Store): Promise<string> => {
    const id = await crawlMeant(store, given);
    warn(`Failed pages queued again: ${await store.retry(id)}.`);
    return id;
  };
  return driveCrawl(options, retry, laterDestinations);
}
