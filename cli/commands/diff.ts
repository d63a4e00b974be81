import { crawlMeant } from '../crawl-names.ts';
import { type StoreOptions, withStore } from '../stores/store.ts';
import { warn } from '../terminal.ts';
import { UsageError } from '../usage-error.ts';
import { checkWritable, writeOutput } from '../write-output.ts';

/** One crawl alone is the newer one. */
export function run(
  first: string | undefined,
  second: string | undefined,
  options: StoreOptions & { output?: string; unknown?: boolean },
): Promise<number> {
  checkWritable(options.output);
  return withStore(options, async (store) => {
    const crawlId = await crawlMeant(store, second ?? first);
    const old = second === undefined ? undefined : await crawlMeant(store, first);
    // An empty diff would read as if the site had not changed.
    if (old === crawlId && first !== crawlId)
      throw new UsageError(`Both names mean crawl ${crawlId}.\nGive one alone to compare it with the crawl before it.`);
    const diff = await store.output({ type: 'diff', crawlId, old, unknown: options.unknown });
    await writeOutput(diff.chunks, options.output);
    if (diff.unknown > 0) {
      const cure = options.unknown ? 'They are listed as unknown.' : 'They are left out; --unknown lists them.';
      warn(
        `Records that could not be checked, as one of the crawls did not read all of its pages: ${diff.unknown}. ${cure}`,
      );
    }
    return 0;
  });
}
