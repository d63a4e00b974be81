import { crawlArguments, crawlMeant } from '../crawl-names.ts';
import { type StoreOptions, storeFlags, withStore } from '../stores/store.ts';
import { warn } from '../terminal.ts';

export function run(given: string | undefined, options: StoreOptions & { all?: boolean }): Promise<number> {
  return withStore({ ...options, creates: options.all }, async (store) => {
    if (options.all) {
      await store.setGlobalStop(true);
      warn(`All crawls are stopped, and new ones are refused until \`xmlcrawl resume --all${storeFlags(options)}\`.`);
      return 0;
    }
    const id = await crawlMeant(store, given);
    await store.stop(id);
    warn(
      (await store.status(id)).state === 'finished'
        ? `Crawl ${id} has already finished.`
        : `Stopped. Go on with \`xmlcrawl resume ${await crawlArguments(store, id, options)}\`.`,
    );
    return 0;
  });
}
