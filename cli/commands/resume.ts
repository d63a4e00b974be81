import { crawlArguments, crawlMeant } from '../crawl-names.ts';
import { laterDestinations } from '../destinations.ts';
import { type DriveOptions, driveCrawl } from '../drive-crawl.ts';
import type { Store } from '../stores/store.ts';
import { withStore } from '../stores/store.ts';
import { warn } from '../terminal.ts';

export async function run(given: string | undefined, options: DriveOptions & { all?: boolean }): Promise<number> {
  if (options.all) {
    await withStore(options, async (store) => {
      const meant = given === undefined ? undefined : await crawlMeant(store, given);
      await store.setGlobalStop(false);
      warn('The global stop flag is cleared.');
      for await (const { id, state } of store.list()) {
        // A stack's crawls go on by themselves; a folder's each need a process.
        const needsResume = options.stack === undefined ? state !== 'finished' : state === 'stopped';
        if (needsResume && id !== meant)
          warn(`Unfinished: xmlcrawl resume ${await crawlArguments(store, id, options)}`);
      }
    });
    if (given === undefined) return 0;
  }
  const resume = async (store: Store): Promise<string> => {
    const id = await crawlMeant(store, given);
    await store.resume(id);
    return id;
  };
  return driveCrawl(options, resume, laterDestinations);
}
