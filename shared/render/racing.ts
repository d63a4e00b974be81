import { setTimeout as sleep } from 'node:timers/promises';

// A browser can leave any call unanswered, so nothing waits for one without a way out.

const SOON_MILLISECONDS = 5000;

export function succeeds(work: Promise<unknown>): Promise<boolean> {
  return work.then(
    () => true,
    () => false,
  );
}

export function succeedsSoon(work: Promise<unknown>): Promise<boolean> {
  return Promise.race([succeeds(work), sleep(SOON_MILLISECONDS, false, { ref: false })]);
}

/** Rejects with the signal's reason as soon as there is one. The work itself goes on. */
export function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}
