import { restoreRules } from '../rules/load.ts';
import type { Rules } from '../rules/model.ts';
import { rulesBlob } from './layout.ts';
import type { Ports } from './ports.ts';
import { unbox } from './storage.ts';

const rulesByWorker = new WeakMap<Ports, Map<string, Rules>>();
const MOST_CACHED = 50;

/** The rules that a crawl was started with. They never change, so a worker reads them once. */
export async function rulesOf(ports: Ports, crawlId: string): Promise<Rules> {
  const cache = rulesByWorker.get(ports) ?? new Map<string, Rules>();
  rulesByWorker.set(ports, cache);
  const known = cache.get(crawlId);
  if (known) return known;
  const { stored, overrides } = await unbox<StoredRules>(ports, { blob: rulesBlob(crawlId) });
  const rules = { ...restoreRules(stored), ...overrides };
  if (cache.size >= MOST_CACHED) cache.clear();
  cache.set(crawlId, rules);
  return rules;
}

/** The settings that a caller may have changed since the rules were loaded are stored beside them. */
interface StoredRules {
  stored: Rules['stored'];
  overrides: Pick<Rules, 'rate' | 'limits' | 'key'>;
}

export async function storeRules(
  { blobs }: Ports,
  crawlId: string,
  { stored, rate, limits, key }: Rules,
): Promise<void> {
  const value: StoredRules = { stored, overrides: { rate, limits, key } };
  await blobs.put(rulesBlob(crawlId), Buffer.from(JSON.stringify(value)));
}
