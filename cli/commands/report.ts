import { crawlMeant } from '../crawl-names.ts';
import { type StoreOptions, withStore } from '../stores/store.ts';
import { warn } from '../terminal.ts';
import { checkWritable, writeOutput } from '../write-output.ts';

export function run(given: string | undefined, options: StoreOptions & { output: string }): Promise<number> {
  checkWritable(options.output);
  return withStore(options, async (store) => {
    const report = await store.output({ type: 'report', crawlId: await crawlMeant(store, given) });
    await writeOutput(report.chunks, options.output);
    warn(`The report is in ${options.output}. Open it in a browser.`);
    return 0;
  });
}
