import { createReadStream } from 'node:fs';
import { extname } from 'node:path';
import { LIMITS, LimitError } from '../shared/markup/limits.ts';
import { UsageError } from './usage-error.ts';

export interface Source {
  name: string;
  bytes: Uint8Array;
  contentType?: string;
  url?: string;
}

const TYPES: Record<string, string> = {
  '.json': 'application/json',
  '.xml': 'application/xml',
  '.rss': 'application/xml',
  '.atom': 'application/xml',
};
const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

/** Reads a file, a URL, or standard input for `-`. */
export async function readSource(source: string, contentType?: string): Promise<Source> {
  if (/^https?:\/\//i.test(source)) return fetchSource(source, contentType);
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of source === '-' ? process.stdin : createReadStream(source, { highWaterMark: 2 ** 20 })) {
      length += chunk.length;
      if (length > LIMITS.pageBytes) throw new LimitError('pageBytes');
      chunks.push(chunk);
    }
  } catch (error) {
    const fault = FILE_FAULTS[(error as NodeJS.ErrnoException).code ?? ''];
    throw fault
      ? new UsageError(`Cannot read ${source}: ${fault}. Give a file, an http(s) URL, or - for standard input.`)
      : error;
  }
  return {
    name: source,
    bytes: Buffer.concat(chunks),
    contentType: contentType ?? TYPES[extname(source).toLowerCase()],
  };
}

async function fetchSource(url: string, contentType: string | undefined): Promise<Source> {
  const named = URL.parse(url)?.hostname;
  if (!named) throw new UsageError(`${url} is not a valid URL. Check its host and port.`);
  const [{ createClient }, { fetchPage }] = await Promise.all([
    import('../shared/http/client.ts'),
    import('../shared/http/fetch-page.ts'),
  ]);
  const fetcher = createClient({ allowsPrivateHost: (host) => host === named });
  try {
    const page = await fetchPage(fetcher.send, url);
    return { ...page, name: url, contentType: contentType ?? page.contentType };
  } catch (error) {
    throw new Error(`Cannot fetch ${url}: ${(error as Error).message}.`);
  } finally {
    await fetcher.close();
  }
}
