import { type DriveOptions, driveCrawl } from '../drive-crawl.ts';
import { warn } from '../terminal.ts';

export function run(givenId: string | undefined, options: DriveOptions): Promise<number> {
  return driveCrawl(options, async (store) => {
    const id = givenId ?? (await store.latestId());
    warn(`Failed pages queued again: ${await store.retry(id)}.`);
    return id;
  });
}
