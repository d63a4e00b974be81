import { spawn } from 'node:child_process';
import { resolve } from 'node:path';

export const COMMAND = process.env.BUNDLED_COMMAND;

/** Starts a script on this Node. `output` grows as it runs. */
export function startScript(script: string, parameters: string[], { cwd = '.', env = {}, user = {} } = {}) {
  const child = spawn(process.execPath, [resolve(script), ...parameters], {
    cwd,
    ...user,
    env: { ...process.env, ...env },
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (data) => (output[stream] += data));
  const ended = new Promise<typeof output & { code: number }>((done) =>
    child.on('close', (code) => done({ code, ...output })),
  );
  return { child, output, ended };
}

export const jsonLines = (text: string) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
