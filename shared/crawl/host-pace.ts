import type { StoreContext } from './context.ts';
import { hostKey } from './layout.ts';

interface Pace {
  nextSlot: number;
  pausedUntil: number;
}

const UNUSED: Pace = { nextSlot: 0, pausedUntil: 0 };
/** A worker that comes this late for its slot takes a new one, so that delayed messages do not bunch up. */
const LATENESS_ALLOWED = 150;

/** The time at which a request may go to a host. All workers and all crawls share its one item. */
export async function claimSlot(
  { table, now }: StoreContext,
  host: string,
  interval: number,
  held?: number,
): Promise<number> {
  for (;;) {
    const item = await table.get<Pace>(hostKey(host));
    const pace = item?.value ?? UNUSED;
    if (held !== undefined && held >= pace.pausedUntil && now() - held < LATENESS_ALLOWED) return held;
    if (interval === 0) return Math.max(now(), pace.pausedUntil);
    const slot = Math.max(now(), pace.nextSlot, pace.pausedUntil);
    const value = { ...pace, nextSlot: slot + interval };
    if (await table.putIf({ ...hostKey(host), value, version: (item?.version ?? 0) + 1 }, item?.version)) return slot;
  }
}

export async function pauseHost({ table }: StoreContext, host: string, until: number): Promise<void> {
  for (;;) {
    const item = await table.get<Pace>(hostKey(host));
    const pace = item?.value ?? UNUSED;
    const value = { ...pace, pausedUntil: Math.max(pace.pausedUntil, until) };
    if (await table.putIf({ ...hostKey(host), value, version: (item?.version ?? 0) + 1 }, item?.version)) return;
  }
}
