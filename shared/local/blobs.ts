import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type Blobs, type Queues, RAW_PREFIX } from '../crawl/ports.ts';

/** Blobs as plain files, so that stored pages can be opened with any tool. */
export function localBlobs(folder: string, queues: Queues): Blobs {
  return {
    async put(key, bytes) {
      const path = join(folder, key);
      // A rename is atomic, so that a killed process leaves no half page.
      const partial = `${path}.${randomUUID()}.partial`;
      await mkdir(dirname(path), { recursive: true });
      await writeFile(partial, bytes);
      await rename(partial, path);
      if (key.startsWith(RAW_PREFIX)) await queues.send('convert', [{ type: 'stored', key }]);
    },
    get: (key) =>
      readFile(join(folder, key)).catch((error) => (error.code === 'ENOENT' ? undefined : Promise.reject(error))),
  };
}
