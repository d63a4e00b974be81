import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const CLI = join(import.meta.dirname, '../dist/cli.js');
const LONGEST_RUN_MILLISECONDS = 15 * 60_000;

/** Removed when the benchmark ends. */
export const scratch = mkdtempSync(join(tmpdir(), 'xmlcrawl-bench-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** The folder of a peer that has packages of its own. */
export function installedPeer(name: string): string {
  const folder = join(import.meta.dirname, name);
  if (!existsSync(join(folder, 'node_modules')))
    execFileSync('npm', ['install', '--no-package-lock', '--prefix', folder], { stdio: 'ignore' });
  return folder;
}

/** Serves on loopback for as long as the benchmark has other work. */
export async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen({ host: '127.0.0.1', port: 0, backlog: 1024 });
  await once(server, 'listening');
  server.unref().on('connection', (socket) => socket.unref());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

/** The wall-clock seconds of a whole process. */
export async function timed(command: string, parameters: string[], exitCodes = [0]): Promise<number> {
  const start = performance.now();
  const child = spawn(command, parameters, {
    cwd: scratch,
    stdio: ['ignore', 'ignore', 'pipe'],
    timeout: LONGEST_RUN_MILLISECONDS,
  });
  let errors = '';
  child.stderr.on('data', (data) => (errors += data));
  const [code] = await once(child, 'close');
  if (!exitCodes.includes(code)) throw new Error(`${command} ${parameters.join(' ')} ended with ${code}:\n${errors}`);
  return (performance.now() - start) / 1000;
}

/** Runs Node with a probe of its peak memory, in MB. */
export async function probed(
  parameters: string[],
  exitCodes?: number[],
): Promise<{ seconds: number; heap: number; resident: number; own: number }> {
  const seconds = await timed(
    process.execPath,
    ['--import', join(import.meta.dirname, 'memory-probe.js'), ...parameters],
    exitCodes,
  );
  return { seconds, ...JSON.parse(readFileSync(join(scratch, 'memory.json'), 'utf8')) };
}

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}
