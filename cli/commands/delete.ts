import { crawlToDelete } from '../crawl-names.ts';
import { type StoreOptions, withStore } from '../stores/store.ts';
import { warn } from '../terminal.ts';

export function run(given: string, options: StoreOptions): Promise<number> {
  return withStore(options, async (store) => {
    const id = await crawlToDelete(store, given);
    await store.delete(id);
    warn(`Crawl ${id} is deleted, with its pages and records.`);
    return 0;
  });
}
