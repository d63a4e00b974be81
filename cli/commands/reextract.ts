import type { Overrides } from '../../shared/rules/overrides.ts';
import { crawlMeant } from '../crawl-names.ts';
import { firstDestinations } from '../destinations.ts';
import { type DriveOptions, driveCrawl } from '../drive-crawl.ts';

export function run(rules: string, given: string | undefined, options: DriveOptions & Overrides): Promise<number> {
  return driveCrawl(
    options,
    async (store) => store.start(rules, options, await crawlMeant(store, given)),
    firstDestinations,
  );
}
