import { startCrawl } from '../../shared/crawl/control.ts';
import { loadRules } from '../../shared/rules/load.ts';
import { type DriveOptions, driveCrawl, loadProcessor } from '../drive-crawl.ts';
import { withStore } from '../store.ts';
import { UsageError } from '../usage-error.ts';
import { checkOutput } from '../write-records.ts';

interface Options extends DriveOptions {
  rate?: number;
  maxPages?: number;
  key?: string;
}

export async function run(rulesPath: string, options: Options): Promise<number> {
  const loaded = await loadRules(rulesPath);
  const { rate = loaded.rate, key = loaded.key, maxPages = loaded.limits.pages } = options;
  if (key !== undefined && !loaded.columns.includes(key)) {
    throw new UsageError(`--key ${key} is not a field of these rules. Choose one of ${loaded.columns.join(', ')}.`);
  }
  checkOutput(options);
  const processor = await loadProcessor(options.processor);
  return withStore({ ...options, creates: true }, async (ports) => {
    const { id } = await startCrawl(ports, { ...loaded, rate, key, limits: { ...loaded.limits, pages: maxPages } });
    return driveCrawl(ports, id, options, processor);
  });
}
