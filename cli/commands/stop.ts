import { type StoreOptions, storeFlags, withStore } from '../stores/store.ts';
import { warn } from '../terminal.ts';

export function run(givenId: string | undefined, options: StoreOptions & { all?: boolean }): Promise<number> {
  return withStore({ ...options, creates: options.all }, async (store) => {
    if (options.all) {
      await store.setGlobalStop(true);
      warn(`All crawls are stopped, and new ones are refused until \`xmlcrawl resume --all${storeFlags(options)}\`.`);
      return 0;
    }
    const id = givenId ?? (await store.latestId());
    await store.stop(id);
    warn(
      (await store.status(id)).state === 'finished'
        ? `Crawl ${id} has already finished.`
        : `Stopped. Go on with \`xmlcrawl resume ${id}${storeFlags(options)}\`.`,
    );
    return 0;
  });
}
