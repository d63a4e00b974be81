import type { StoreContext } from './context.ts';
import { hostKey } from './layout.ts';
import { change } from './storage.ts';

interface Pace {
  nextSlot: number;
  pausedUntil: number;
}

const UNUSED: Pace = { nextSlot: 0, pausedUntil: 0 };
/** A worker that comes this late for its slot takes a new one, so that delayed messages do not bunch up. */
const LATENESS_ALLOWED = 100;

/** The time at which a request may go to a host. All workers and all crawls share its one item. */
export async function claimSlot(
  { table, now }: StoreContext,
  host: string,
  interval: number,
  held?: number,
): Promise<number> {
  let slot = 0;
  await change<Pace>(table, hostKey(host), (pace = UNUSED) => {
    const isHeld = held !== undefined && held >= pace.pausedUntil && now() - held < LATENESS_ALLOWED;
    slot = isHeld ? held : Math.max(now(), pace.pausedUntil, interval > 0 ? pace.nextSlot : 0);
    return isHeld || interval === 0 ? undefined : { ...pace, nextSlot: slot + interval };
  });
  return slot;
}

export async function isPaused({ table, now }: StoreContext, host: string): Promise<boolean> {
  return ((await table.get<Pace>(hostKey(host)))?.value.pausedUntil ?? 0) > now();
}

export async function pauseHost({ table }: StoreContext, host: string, until: number): Promise<void> {
  await change<Pace>(table, hostKey(host), (pace = UNUSED) =>
    until > pace.pausedUntil ? { ...pace, pausedUntil: until } : undefined,
  );
}
