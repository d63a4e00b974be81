import { type StoreOptions, withStore } from '../stores/store.ts';
import { warn } from '../terminal.ts';
import { checkWritable, writeOutput } from '../write-output.ts';

/** One id alone is the newer crawl. */
export function run(
  first: string | undefined,
  second: string | undefined,
  options: StoreOptions & { output?: string },
): Promise<number> {
  checkWritable(options.output);
  return withStore(options, async (store) => {
    const { id, pages } = await store.status(second ?? first ?? (await store.latestId()));
    await writeOutput(await store.output({ type: 'diff', crawlId: id, old: second && first }), options.output);
    const unread = pages.failed + pages.skipped;
    if (unread > 0)
      warn(`Pages that crawl ${id} did not read: ${unread}. Records on or behind them are not listed as removed.`);
    return 0;
  });
}
