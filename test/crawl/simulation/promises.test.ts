import { expect, test } from 'vitest';
import { isMissing, linksOf, RATE, simulate } from './simulate.ts';

const SEEDS = Number(process.env.SIMULATION_SEEDS ?? 200);
const SIZE = 16;

function reachablePages() {
  const reached = new Set([1]);
  for (const n of reached) if (!isMissing(n)) for (const link of linksOf(n, SIZE, false)) reached.add(link);
  return [...reached].sort((a, b) => a - b);
}

async function expectPromisesKept(options) {
  const { status, records, requests, longestSleep, finishIds, id } = await simulate(options);
  const seed = `seed ${options.seed}`;
  const found = reachablePages().filter((n) => !isMissing(n));
  const pages = { done: found.length, failed: reachablePages().length - found.length, skipped: 0, open: 0 };
  expect(status, seed).toMatchObject({ state: 'finished', outcome: 'complete', pages, records: found.length * 2 });
  expect(
    records.map((record) => record.text),
    seed,
  ).toEqual(found.flatMap((n) => [`${n}a`, `${n}b`]));
  expect(finishIds, seed).toContain(`${id}-finish`);
  const busiest = Math.max(
    ...requests.map((from) => requests.filter(({ at }) => at >= from.at && at < from.at + 1000).length),
  );
  expect(busiest, seed).toBeLessThanOrEqual(RATE + 2);
  expect(longestSleep, seed).toBeLessThanOrEqual(1000);
}

test(`crashes, duplicates, late messages and a stop lose nothing, over ${SEEDS} seeds`, {
  timeout: SEEDS * 1000,
}, async () => {
  for (let seed = 1; seed <= SEEDS; seed++) await expectPromisesKept({ seed });
});

test('the page limit holds under faults', async () => {
  for (let seed = 1; seed <= 20; seed++) {
    const { status, requests } = await simulate({ seed, limits: { pages: 5 } });
    expect(status.state).toBe('finished');
    expect(status.limits).toEqual(['pages']);
    expect(status.pages.done + status.pages.failed).toBe(5);
    expect(new Set(requests.map(({ n }) => n)).size).toBe(5);
  }
});

test('the time limit ends a crawl, and what was left is skipped with that reason', async () => {
  const { status } = await simulate({ seed: 1, size: 900, faultRate: 0, isFlat: true, limits: { minutes: 1 } });
  expect(status).toMatchObject({ outcome: 'limit', limits: ['minutes'], pages: { open: 0 } });
  expect(status.pages.done + status.pages.failed + status.pages.skipped).toBe(900);
});

test('service calls a page do not grow with the backlog', async () => {
  const callsAPage = async (size: number) =>
    (await simulate({ seed: 1, size, faultRate: 0, isFlat: true })).calls / size;
  expect((await callsAPage(2000)) / (await callsAPage(100))).toBeLessThan(1.1);
});

test('the simulation notices when the host item is not shared', async () => {
  const sabotage = (ports) => ({
    ...ports,
    table: {
      ...ports.table,
      putIf: (item, version) => item.partition.startsWith('host#') || ports.table.putIf(item, version),
    },
  });
  const { requests } = await simulate({ seed: 1, size: 60, faultRate: 0, isFlat: true, sabotage });
  expect(requests.filter(({ at }) => at < requests[1].at + 1000).length).toBeGreaterThan(RATE + 2);
});

test('the simulation notices when leases are not kept', async () => {
  const sabotage = (ports) => ({
    ...ports,
    table: {
      ...ports.table,
      putMany: (items) => ports.table.putMany(items.filter((item) => !item.partition.endsWith('#leases'))),
    },
  });
  await expect(expectPromisesKept({ seed: 1, sabotage })).rejects.toThrow('seed 1');
});
