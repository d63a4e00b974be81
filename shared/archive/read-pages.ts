import type { FetchedPage } from '../http/answer.ts';
import { causeIn, FetchError } from '../http/fetch-error.ts';
import { unpack } from '../http/unpack.ts';
import { mediaType } from '../markup/media-type.ts';
import { type Head, readHead, type WarcRecord, warcRecords } from './warc-records.ts';

type ArchivedPage = Pick<FetchedPage, 'url' | 'contentType' | 'bytes'>;

const PAGE_TYPE = /^(?:text|application)\/(?:[\w.-]+\+|x-)?(?:html|xml|json)$/;
/** Servers send these for anything, so the content decides. */
const VAGUE_TYPE = /^(?:|text\/plain|application\/(?:octet-stream|(?:x-)?gzip))$/;
const PAGE_START = /^\s*[<[{]/;
const WHOLE_ANSWERS = ['200', '201', '202', '203'];
const NOT_A_PAGE = 'not HTML, XML or JSON';

/** The pages in an unpacked WARC file. `passOver` gets the reason for each capture that is none. */
export async function* archivedPages(
  stream: AsyncIterable<Buffer>,
  passOver: (reason: string) => void,
): AsyncGenerator<ArchivedPage> {
  for await (const record of warcRecords(stream)) {
    // Some writers, wget among them, put the address in angle brackets.
    const url = record.fields.get('warc-target-uri')?.replace(/^<(.*)>$/, '$1') ?? '';
    const isCapture = ['response', 'resource', 'revisit'].includes(record.fields.get('warc-type') ?? '');
    if (!isCapture || !/^https?:/i.test(url)) continue;
    try {
      yield { url, ...(await pageIn(record)) };
    } catch (error) {
      if (!(error instanceof FetchError)) throw error;
      // Its cure is for a crawl, and does not help here.
      passOver(causeIn(error.message));
    }
  }
}

async function pageIn({ fields, block }: WarcRecord): Promise<Omit<ArchivedPage, 'url'>> {
  const type = fields.get('warc-type');
  if (type === 'revisit') skip('a revisit, which has no content');
  if (!block) skip('too large');
  if (fields.has('warc-truncated') || fields.has('warc-segment-number')) skip('cut short');
  const { headers, body } = type === 'resource' ? { headers: fields, body: block } : readResponse(block);
  const contentType = headers.get('content-type');
  const isVague = VAGUE_TYPE.test(mediaType(contentType));
  if (!isVague && !PAGE_TYPE.test(mediaType(contentType))) skip(NOT_A_PAGE);
  const codings =
    headers
      .get('content-encoding')
      ?.toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  const bytes = await unpack(body, codings, true);
  if (isVague && !PAGE_START.test(bytes.toString('utf8', 0, 1024))) skip(NOT_A_PAGE);
  return { contentType, bytes };
}

function readResponse(block: Buffer): { headers: Head['fields']; body: Buffer } {
  let body = block;
  for (;;) {
    const head = readHead(body, 'latin1');
    const status = /^HTTP\/\S+ +(\d{3})/.exec(head?.firstLine ?? '')?.[1];
    if (!head || !status) skip('not an HTTP response');
    body = body.subarray(head.length);
    // An interim answer, such as 100 Continue, comes before the real one.
    if (status.startsWith('1')) continue;
    if (!WHOLE_ANSWERS.includes(status)) skip(`HTTP ${status}`);
    return { headers: head.fields, body: wholeBody(body, head.fields) };
  }
}

function wholeBody(body: Buffer, headers: Head['fields']): Buffer {
  // Some archivers join the chunks, and leave the header as it was.
  const isChunked = /chunked/i.test(headers.get('transfer-encoding') ?? '') && chunkAt(body, 0) !== undefined;
  if (isChunked) return joinChunks(body);
  if (body.length < Number(headers.get('content-length'))) skip('cut short');
  return body;
}

function joinChunks(body: Buffer): Buffer {
  const joined = Buffer.alloc(body.length);
  let length = 0;
  for (let chunk = chunkAt(body, 0); chunk; chunk = chunkAt(body, chunk.end)) {
    if (chunk.start === chunk.end) return joined.subarray(0, length);
    length += body.copy(joined, length, chunk.start, chunk.end);
  }
  return skip('cut short');
}

function chunkAt(body: Buffer, at: number): { start: number; end: number } | undefined {
  const sizeLine = /^\r?\n?([\da-f]+) *(?:;.*)?\r?\n/i.exec(body.toString('latin1', at, at + 256));
  if (!sizeLine) return undefined;
  const start = at + sizeLine[0].length;
  return { start, end: start + Number.parseInt(sizeLine[1], 16) };
}

function skip(reason: string): never {
  throw new FetchError('skip', reason);
}
