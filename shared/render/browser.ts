// Load this by import() only: it brings the browser library with it.
import { availableParallelism } from 'node:os';
import { FetchError } from '../http/fetch-error.ts';
import { RENDER_LIMITS } from './limits.ts';
import { PageClock } from './page-clock.ts';
import { unlessAborted } from './racing.ts';
import type { Rendered, Renderer, RendererOptions, RenderJob } from './renderer.ts';
import { RunningBrowser } from './running-browser.ts';
import { ScriptCache } from './script-cache.ts';
import { Traffic } from './traffic.ts';
import { Turns } from './turns.ts';
import { visit } from './visit.ts';

const MOST_BROWSERS = 4;
const MEMORY_CHECK_MILLISECONDS = 500;

/** A place for one browser, which is started when a page first needs it. */
interface Seat {
  browser?: Promise<RunningBrowser>;
}

export function openRenderer(options: RendererOptions): Renderer {
  // A page spends much of its time waiting, so there is work for one more than there are cores.
  const { browsers = Math.min(MOST_BROWSERS, availableParallelism() + 1) } = options;
  const seats = Array.from({ length: browsers }, (): Seat => ({}));
  const turns = new Turns(seats);
  const cache = new ScriptCache();
  const closing = new AbortController();

  async function browserAt(seat: Seat): Promise<RunningBrowser> {
    const current = await seat.browser?.catch(() => undefined);
    if (current?.isUsable) return current;
    await current?.end();
    closing.signal.throwIfAborted();
    seat.browser = RunningBrowser.start(options).catch((error: Error) => {
      throw notStarted(options, error);
    });
    return seat.browser;
  }

  async function renderAt(seat: Seat, job: RenderJob): Promise<Rendered> {
    job.signal?.throwIfAborted();
    const browser = await browserAt(seat);
    return renderIn(browser, job, cache, [closing.signal, job.signal ?? []].flat());
  }

  return {
    render: (job) =>
      unlessAborted(
        turns.use((seat) => renderAt(seat, job)),
        job.signal,
      ),
    async close() {
      closing.abort(new Error('The renderer is closed.'));
      await Promise.allSettled(seats.map(async (seat) => (await seat.browser)?.end()));
    },
  };
}

/** Renders within the limits of time and memory. A page that passes one, or is cut short, costs its browser. */
async function renderIn(
  browser: RunningBrowser,
  job: RenderJob,
  cache: ScriptCache,
  interruptions: AbortSignal[],
): Promise<Rendered> {
  for (const signal of interruptions) signal.throwIfAborted();
  const ending = new AbortController();
  for (const signal of interruptions)
    signal.addEventListener('abort', () => ending.abort(signal.reason), { signal: ending.signal });
  const clock = new PageClock(RENDER_LIMITS.milliseconds, () => ending.abort(tookTooLong()));
  const memoryWatch = setInterval(() => checkMemory(browser, ending), MEMORY_CHECK_MILLISECONDS);
  const timedJob: RenderJob = { ...job, takeSlot: (destination) => clock.stoppedFor(job.takeSlot(destination)) };
  const traffic = new Traffic(timedJob, cache, ending.signal);
  const visiting = browser
    .windowFor(job.cacheScope, traffic)
    .then((window) => visit(window, timedJob, { traffic, ending, clock }));
  try {
    return await unlessAborted(visiting, ending.signal);
  } catch (error) {
    ending.signal.throwIfAborted();
    if (error instanceof FetchError) throw error;
    throw new FetchError('retry', `the browser failed on the page: ${firstLineOf(error as Error)}`);
  } finally {
    clock.stop();
    clearInterval(memoryWatch);
    const wasCutShort = ending.signal.aborted;
    ending.abort();
    await (wasCutShort ? browser.end() : browser.tidy());
  }
}

function notStarted({ executablePath }: RendererOptions, error: Error): FetchError {
  return new FetchError(
    'retry',
    `the browser ${executablePath} did not start (${firstLineOf(error)}); check that it runs`,
  );
}

function firstLineOf({ message }: Error): string {
  return message.split('\n')[0];
}

function tookTooLong(): FetchError {
  const seconds = Math.ceil(RENDER_LIMITS.milliseconds / 1000);
  return new FetchError('fail', `rendering took more than ${seconds} s: a script loops, or the actions are too many`);
}

async function checkMemory(browser: RunningBrowser, ending: AbortController): Promise<void> {
  const { processMegabytes } = RENDER_LIMITS;
  try {
    if ((await browser.largestProcessMegabytes()) > processMegabytes)
      ending.abort(new FetchError('fail', `the page took more than ${processMegabytes} MB of memory`));
  } catch {
    if (!browser.isConnected) ending.abort(new FetchError('retry', 'the browser ended while it showed the page'));
  }
}
