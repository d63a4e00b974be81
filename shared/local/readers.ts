import { availableParallelism } from 'node:os';
import { extname } from 'node:path';
import { Worker } from 'node:worker_threads';
import type { CrawlReading } from '../authoring/extract.ts';
import type { ReadAside, ReadTask } from '../crawl/convert/read-aside.ts';
import { packRules } from '../crawl/store/stored-rules.ts';
import type { Rules } from '../rules/model.ts';
import type { ReaderSettings } from './reader-thread.ts';

/** Threads that read the pages of one crawl, on the cores that its fetching leaves idle. */
export interface Readers {
  readAside: ReadAside;
  /** How many pages the threads hold. */
  pagesHeld(): number;
  close(): Promise<void>;
}

export interface ReaderOptions {
  folder: string;
  mostThreads?: number;
  /** Whether pages come faster than they are read. Only then is a thread worth its start. */
  isBehind(): boolean;
  /** A page has gone to a thread, so this one is free for the next. */
  onHandOver(): void;
}

/** More would only wait for the one thread that fetches. */
const MOST_THREADS = 4;
/** Enough to keep a thread busy while this one is. */
const PAGES_A_THREAD = Number(process.env.TASKS ?? 16);
/** Larger pages are read one at a time, so that the largest needs to fit in memory just once. */
const LARGEST_PAGE_BYTES = 2 ** 21;

interface Thread {
  worker: Worker;
  state: 'starting' | 'ready' | 'ended';
  /** Those who wait for its answers, which come in order. */
  callers: ((reading?: CrawlReading) => void)[];
}

export function openReaders({ folder, isBehind, onHandOver, ...options }: ReaderOptions): Readers {
  let { mostThreads = Math.min(availableParallelism() - 1, MOST_THREADS) } = options;
  const threads: Thread[] = [];
  let isClosed = false;

  function addThread(rules: Rules): void {
    if (threads.length >= mostThreads || threads.some(({ state }) => state !== 'ready')) return;
    try {
      threads.push(startThread({ folder, rules: packRules(rules) }));
    } catch {
      // A bundle may lack the thread's program, and a sandbox may forbid threads.
      mostThreads = 0;
    }
  }

  return {
    async readAside(task, rules) {
      if (isClosed || task.bytes.length > LARGEST_PAGE_BYTES) return undefined;
      const thread = threads.find(
        ({ state, callers }) => (state === 'ready' || process.env.WAIT) && callers.length < PAGES_A_THREAD,
      );
      if (!thread) return void (isBehind() && addThread(rules));
      const answer = ask(thread, task);
      onHandOver();
      const reading = await answer;
      // Reading it here would hold up a stop. Its lease stays, for a resume.
      if (isClosed) throw new Error('The threads that read pages are closed.');
      return reading;
    },
    pagesHeld: () => threads.reduce((sum, { callers }) => sum + callers.length, 0),
    async close() {
      isClosed = true;
      await Promise.all(threads.map(({ worker }) => worker.terminate()));
    },
  };
}

function startThread(workerData: ReaderSettings): Thread {
  const program = new URL(`./reader-thread${extname(new URL(import.meta.url).pathname)}`, import.meta.url);
  // The flags of this process, such as `--eval`, are not for the thread.
  const worker = new Worker(program, { workerData, execArgv: process.env.PROFILE ? undefined : [] });
  const thread: Thread = { worker, state: 'starting', callers: [] };
  const end = (): void => {
    thread.state = 'ended';
    for (const caller of thread.callers.splice(0)) caller();
  };
  worker.on('error', end).on('messageerror', end).on('exit', end);
  worker.on('message', (reading?: CrawlReading) => {
    if (thread.state === 'starting') thread.state = 'ready';
    else thread.callers.shift()?.(reading);
  });
  return thread;
}

function ask({ worker, callers }: Thread, task: ReadTask): Promise<CrawlReading | undefined> {
  // The step keeps its own bytes, in case it has to read them after all.
  const bytes = new Uint8Array(task.bytes);
  worker.postMessage({ ...task, bytes }, [bytes.buffer]);
  return new Promise((resolve) => callers.push(resolve));
}
