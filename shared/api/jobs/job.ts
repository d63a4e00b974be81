import type { RetryProgress } from '../../crawl/control/retry.ts';
import type { StoreContext } from '../../crawl/store/context.ts';
import { jobKey, newId } from '../../crawl/store/keys.ts';
import type { Boxed } from '../../crawl/store/layout.ts';
import { change } from '../../crawl/store/storage.ts';
import type { StoredRules } from '../../crawl/store/stored-rules.ts';
import type { OutputRequest } from '../../output/outputs.ts';

/** Work over a whole crawl, which can outlast an API call. */
export type Task =
  | OutputRequest
  | { type: 'delete' | 'retry'; crawlId: string }
  | { type: 'reextract'; crawlId: string; rules: Boxed<StoredRules> };

export interface OutputProgress {
  cursor?: string;
  /** The blob with what the file's format has to remember. */
  notes?: string;
  /** Blobs that are large enough to be joined. */
  parts: string[];
  /** One that is not yet. */
  partial?: string;
  /** The differences so far that a diff could not confirm. */
  unknown?: number;
}

export interface Job {
  id: string;
  task: Task;
  state: 'queued' | 'running' | 'done' | 'failed';
  output?: OutputProgress;
  retry?: RetryProgress;
  /** `file` is a blob's key. */
  result?: { file?: string; crawlId?: string; pages?: number; unknown?: number };
  error?: string;
}

export async function queueJob({ table, queues, now }: StoreContext, task: Task): Promise<Job> {
  const job: Job = { id: newId(now()), task, state: 'queued' };
  await table.putMany([{ ...jobKey(job.id), value: job, version: 1 }]);
  await queues.send('jobs', [{ type: 'job', crawlId: task.crawlId, jobId: job.id }]);
  return job;
}

export async function failJob({ table }: StoreContext, jobId: string, error: string): Promise<void> {
  await change<Job>(table, jobKey(jobId), (job) =>
    job && job.state !== 'done' ? { ...job, state: 'failed', error } : undefined,
  );
}
