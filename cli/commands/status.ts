import { printLines } from '../colour.ts';
import { crawlMeant } from '../crawl-names.ts';
import { describeStatus } from '../describe-status.ts';
import { type StoreOptions, withStore } from '../stores/store.ts';
import { write } from '../terminal.ts';

export function run(given: string | undefined, options: StoreOptions & { json?: boolean }): Promise<number> {
  return withStore(options, async (store) => {
    const status = await store.status(await crawlMeant(store, given));
    if (options.json) await write(`${JSON.stringify(status)}\n`);
    else printLines(describeStatus(status), process.stdout);
    return 0;
  });
}
