import type { Rules, Start } from '../rules/model.ts';
import { digest, keyOf, pageIdOf, type Visit } from './layout.ts';
import type { Ports } from './ports.ts';
import { type Boxed, box } from './storage.ts';

/** A waiting visit's sort key is `host depth id`, so that one query gives a host's shallowest pages. */
export interface Waiting {
  id: string;
  url: string;
  visit: Boxed<Visit>;
}

/** It starts with the page's id, so that one query finds all the visits of a page. */
function visitIdOf({ url, purpose, range, place }: Visit): string {
  return `${pageIdOf(url)}-${digest([purpose.as, purpose.with, purpose.isSitemap ?? false, range, place])}`;
}

export function pageIdIn(visitId: string): string {
  return visitId.split('-')[0];
}

/** Adds the visits that are new to the frontier. Returns whether the depth limit kept any out. */
export async function admit(ports: Ports, crawlId: string, rules: Rules, visits: Visit[]): Promise<boolean> {
  const firstSpellings = new Map<string, Visit>();
  for (const visit of visits) {
    const id = visitIdOf(visit);
    if (!firstSpellings.has(id)) firstSpellings.set(id, visit);
  }
  const candidates = [...firstSpellings];
  const seen = await ports.table.getMany(candidates.map(([id]) => keyOf(crawlId, 'seen', id)));
  const unseen = candidates.filter((_, index) => !seen[index]);
  const admitted = unseen.filter(([, visit]) => visit.depth <= rules.limits.depth);
  const waiting = await Promise.all(
    admitted.map(async ([id, visit]) => {
      const sort = `${new URL(visit.url).host} ${String(visit.depth).padStart(9, '0')} ${id}`;
      const value: Waiting = { id, url: visit.url, visit: await box(ports, crawlId, visit) };
      return { ...keyOf(crawlId, 'waiting', sort), value, version: 1 };
    }),
  );
  // In this order a crash can repeat a visit, which is harmless, but never lose one.
  await ports.table.putMany(waiting);
  await ports.table.putMany(admitted.map(([id]) => ({ ...keyOf(crawlId, 'seen', id), value: true, version: 1 })));
  return admitted.length < unseen.length;
}

export function startVisits({ starts, limits }: Rules): Visit[] {
  return starts.flatMap((start) => {
    const { range } = start;
    if (!range) return [startVisit(start, start.url)];
    if (range.until === 'empty')
      return [
        {
          ...startVisit(start, numbered(start.url, range.from)),
          range: { ...range, url: start.url, index: range.from },
        },
      ];
    // One page past the limit is enough to show that it was met.
    const length = Math.min(Math.floor((range.to - range.from) / range.step) + 1, limits.pages + 1);
    return Array.from({ length }, (_, i) => startVisit(start, numbered(start.url, range.from + i * range.step)));
  });
}

export function nextInRange(visit: Visit): Visit[] {
  if (!visit.range) return [];
  const { url, to, step } = visit.range;
  const index = visit.range.index + step;
  return (step > 0 ? index <= to : index >= to)
    ? [{ ...visit, url: numbered(url, index), range: { ...visit.range, index } }]
    : [];
}

function startVisit(start: Start, url: string): Visit {
  return { url: new URL(url).href, purpose: { as: start.as, with: start.with, isSitemap: start.isSitemap }, depth: 0 };
}

function numbered(url: string, index: number): string {
  return new URL(url.replace(/\{i\}|%7Bi%7D/g, String(index))).href;
}
