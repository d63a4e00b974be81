import { describeStatus } from '../describe-status.ts';
import { type StoreOptions, withStore } from '../stores/store.ts';
import { safe, write } from '../terminal.ts';

export function run(id: string | undefined, options: StoreOptions & { json?: boolean }): Promise<number> {
  return withStore(options, async (store) => {
    const status = await store.status(id ?? (await store.latestId()));
    await write(`${options.json ? JSON.stringify(status) : safe(describeStatus(status))}\n`);
    return 0;
  });
}
