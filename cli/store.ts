import { existsSync } from 'node:fs';
import { DEFAULT_DATA_DIR, type LocalPorts, openLocalPorts } from '../shared/local/ports.ts';
import { UsageError } from './usage-error.ts';

export interface StoreOptions {
  dataDir?: string;
  /** Whether the command may make the folder. */
  creates?: boolean;
}

export async function withStore<Result>(
  { dataDir = DEFAULT_DATA_DIR, creates }: StoreOptions,
  use: (ports: LocalPorts) => Promise<Result>,
): Promise<Result> {
  if (!creates && !existsSync(dataDir)) {
    throw new UsageError(
      `There are no crawls in ${dataDir}. Start one with \`xmlcrawl crawl RULES\`, or give --data-dir.`,
    );
  }
  const ports = openLocalPorts(dataDir);
  try {
    return await use(ports);
  } finally {
    await ports.close();
  }
}
