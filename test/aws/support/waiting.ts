import { expect, vi } from 'vitest';
import type { Deployment } from './deploy.ts';
import type { Loose } from './template.ts';

export const PATIENCE = { timeout: 100_000, interval: 200 };

export async function start(aws: Deployment, rules: string | object): Promise<string> {
  const answer = await aws.call('POST', '/crawls', { rules });
  expect(answer.body).toMatchObject({ state: 'running' });
  return answer.body.id;
}

/** Polls a crawl or a job until it has ended. */
async function ended(aws: Deployment, path: string): Promise<Loose> {
  const read = async () => (await aws.call('GET', path)).body;
  await vi.waitUntil(
    async () => aws.faults.length > 0 || ['finished', 'done', 'failed'].includes((await read()).state),
    PATIENCE,
  );
  expect(aws.faults).toEqual([]);
  return read();
}

export const finished = (aws: Deployment, id: string) => ended(aws, `/crawls/${id}`);

export async function runJob(aws: Deployment, method: string, path: string, body?: object): Promise<Loose> {
  const { status, headers } = await aws.call(method, path, body);
  expect(status).toBe(202);
  return ended(aws, headers.get('location'));
}
