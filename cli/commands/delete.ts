import { type StoreOptions, withStore } from '../stores/store.ts';
import { warn } from '../terminal.ts';

export async function run(id: string, options: StoreOptions): Promise<number> {
  await withStore(options, (store) => store.delete(id));
  warn(`Crawl ${id} is deleted, with its pages and records.`);
  return 0;
}
