import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { handleJob } from '../../shared/api/jobs/handle-job.ts';
import { type Job, queueJob } from '../../shared/api/jobs/job.ts';
import { jobKey } from '../../shared/crawl/store/keys.ts';
import { crawlWith, openFolder } from '../support/local-crawl.ts';
import { lacks } from '../support/needs.ts';
import { readParquet, readSheet, readWarc } from '../support/readers.ts';
import { serveSite } from '../support/site.ts';

/** Exports a crawl of two pages by a job whose time is always up, and each of whose messages comes twice. */
async function exportInSlices(format, texts: string[]) {
  const site = await serveSite({ '/': texts.map((text) => `<p>${text}`).join(''), '/empty': '' });
  const pages = { page: { items: 'p', fields: { text: '.' } } };
  const { status, dataDir } = await crawlWith({ start: [`${site.url}/`, `${site.url}/empty`], pages });
  const ports = openFolder(dataDir);
  const { id } = await queueJob(ports, { type: 'export', crawlId: status.id, format });
  let hours = 0;
  const slow = { ...ports, now: () => hours++ * 3_600_000, announce() {} };
  let slices = 0;
  for (let message = ports.queues.take('jobs'); message; message = ports.queues.take('jobs'), slices++)
    await Promise.all([handleJob(slow, message), handleJob(slow, message)]);
  const { result, error } = (await ports.table.get<Job>(jobKey(id))).value;
  const path = join(dataDir, `file.${format}`);
  const bytes = result && (await ports.blobs.get(result.file));
  if (bytes) writeFileSync(path, bytes);
  return { path, bytes, slices, error, name: result?.file.split('/').at(-1) };
}

const numbered = (count: number, length: number) => Array.from({ length: count }, (_, n) => `${n}`.padEnd(length, 'x'));

test('a job goes on with a Parquet file in its survey, and between row groups', async () => {
  const texts = numbered(4, 2_100_000);
  const { path, slices } = await exportInSlices('parquet', texts);
  const { rows } = await readParquet(path);
  expect([slices, rows.map(({ text }, index) => text === texts[index])]).toEqual([7, [true, true, true, true]]);
});

test.skipIf(lacks('openpyxl'))('a job goes on in the middle of a sheet', async () => {
  const texts = numbered(80, 30_000);
  const { path, slices } = await exportInSlices('xlsx', texts);
  expect([slices, readSheet(path).map(([[, text]]) => text)]).toEqual([4, ['text', ...texts]]);
});

test('a job goes on with an archive', async () => {
  const { bytes, slices, name } = await exportInSlices('warc', ['tea']);
  const types = (await readWarc(bytes)).map(({ type }) => type);
  expect([name, slices, types]).toEqual([
    'pages.warc.gz',
    3,
    ['warcinfo', 'response', 'request', 'response', 'request'],
  ]);
});

test('a job that meets a limit of xlsx fails with the cause', async () => {
  expect((await exportInSlices('xlsx', numbered(1, 40_000))).error).toContain('An xlsx cell holds 32,767 characters');
});
