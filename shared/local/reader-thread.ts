// The program of a thread that reads pages. `readers.ts` starts it.
import { join } from 'node:path';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import type { CrawlReading } from '../authoring/extract.ts';
import { doReadTask, type ReadTask } from '../crawl/convert/read-aside.ts';
import { type StoredRules, unpackRules } from '../crawl/store/stored-rules.ts';
import { writeWhole } from './disk.ts';

export interface ReaderSettings {
  folder: string;
  rules: StoredRules;
}

const port = parentPort as MessagePort;
const settings: ReaderSettings = workerData;
const rules = unpackRules(settings.rules);

function read(task: ReadTask): CrawlReading | undefined {
  try {
    return doReadTask(task, rules, (key, bytes) => writeWhole(join(settings.folder, key), bytes));
  } catch {
    // The main thread meets the same fault, and knows what to make of it.
    return undefined;
  }
}

port.on('message', (task: ReadTask) => port.postMessage(read(task)));
port.postMessage('ready');
