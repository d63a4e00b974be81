import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Processor } from '../shared/crawl/processor.ts';
import { readRecords } from '../shared/crawl/records.ts';
import type { CrawlStatus } from '../shared/crawl/status.ts';
import { rulesOf } from '../shared/crawl/stored-rules.ts';
import type { LocalPorts } from '../shared/local/ports.ts';
import { runCrawl } from '../shared/local/runner.ts';
import { describeCounts, describeStatus } from './describe-status.ts';
import type { StoreOptions } from './store.ts';
import { warn } from './terminal.ts';
import { UsageError } from './usage-error.ts';
import { type OutputOptions, writeRecords } from './write-records.ts';

export interface DriveOptions extends StoreOptions, OutputOptions {
  concurrency?: number;
  processor?: string;
}

const HOOKS = ['onRecord', 'onPage', 'onFinish'] as const;
const CLEAR_LINE = '\r\x1b[K';
const PLAIN_PROGRESS_MILLISECONDS = 10_000;
const EXIT_STOPPED = 3;

export async function loadProcessor(path: string | undefined): Promise<Processor | undefined> {
  if (path === undefined) return undefined;
  const module = await import(pathToFileURL(resolve(path)).href).catch((error: Error) => {
    throw new UsageError(`Cannot load the processor ${path}: ${error.message}`);
  });
  const processor = [module, module.default].find((candidate) =>
    HOOKS.some((hook) => typeof candidate?.[hook] === 'function'),
  );
  if (!processor) throw new UsageError(`${path} has no hooks. Export at least one of ${HOOKS.join(', ')}.`);
  return processor;
}

/** Runs a started or resumed crawl with progress, writes its records, and returns the exit code. */
export async function driveCrawl(
  ports: LocalPorts,
  id: string,
  options: DriveOptions,
  processor?: Processor,
): Promise<number> {
  const interrupt = new AbortController();
  const stop = (): void => interrupt.abort();
  process.once('SIGINT', stop).once('SIGTERM', stop);
  const status = await runCrawl(ports, id, {
    concurrency: options.concurrency,
    processor,
    signal: interrupt.signal,
    onProgress: progressReporter(),
  });
  process.off('SIGINT', stop).off('SIGTERM', stop);
  if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);

  // A crawl that got nothing, or is not over, must not replace an earlier good file.
  if (status.outcome && status.outcome !== 'failed')
    await writeRecords(readRecords(ports, id), (await rulesOf(ports, id)).columns, options);
  warn(describeStatus(status));
  if (status.outcome) return status.outcome === 'failed' ? 1 : 0;
  const where = `${id}${options.dataDir ? ` --data-dir ${options.dataDir}` : ''}`;
  warn(`Go on with \`xmlcrawl resume ${where}\`, or take the records so far with \`xmlcrawl export ${where}\`.`);
  return EXIT_STOPPED;
}

function progressReporter(): (status: CrawlStatus) => void {
  let lastLineAt = Date.now();
  return (status) => {
    if (process.stderr.isTTY) {
      process.stderr.write(CLEAR_LINE + describeCounts(status).slice(0, (process.stderr.columns || 80) - 1));
    } else if (Date.now() - lastLineAt >= PLAIN_PROGRESS_MILLISECONDS) {
      lastLineAt = Date.now();
      warn(describeCounts(status));
    }
  };
}
