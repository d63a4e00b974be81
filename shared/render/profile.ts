import { spawn } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** It reads the browser's process group, and then waits for its input to end, which it does when this process dies. */
const JANITOR = 'read group; read _; kill -s KILL -- "-$group"; sleep 1; rm -rf -- "$0"';

/** A browser's folder, which does not outlast this process, however that ends. */
export interface Profile {
  folder: string;
  /** Names the browser's process, which has to end before the folder can go. */
  usedBy(processId: number | undefined): void;
  remove(): Promise<void>;
}

export async function makeProfile(): Promise<Profile> {
  const folder = await mkdtemp(join(tmpdir(), 'xmlcrawl-'));
  // In a process group of its own, it is spared by Ctrl-C. Windows has no such shell, and does without.
  const janitor = spawn('/bin/sh', ['-c', JANITOR, folder], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { PATH: process.env.PATH },
  });
  for (const part of [janitor, janitor.stdin]) part?.on('error', () => undefined);
  return {
    folder,
    usedBy: (processId) => janitor.stdin?.write(`${processId ?? ''}\n`),
    async remove() {
      // A browser that is being killed may still write, and what cannot be removed is no reason to fail a page.
      await rm(folder, { recursive: true, force: true, maxRetries: 5 }).catch(() => undefined);
      janitor.kill('SIGKILL');
    },
  };
}
