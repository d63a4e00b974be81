import { brotliDecompressSync, constants, gunzipSync, inflateRawSync, inflateSync } from 'node:zlib';
import { LIMITS } from '../markup/limits.ts';
import { FetchError } from './fetch-error.ts';

export const MOST_BYTES = LIMITS.pageBytes;

// Like a browser, keep what a stream held even if its trailer is missing.
const ZLIB = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: MOST_BYTES };
const BROTLI = { finishFlush: constants.BROTLI_OPERATION_FLUSH, maxOutputLength: MOST_BYTES };

export function tooLarge(): FetchError {
  return new FetchError('fail', `larger than the limit of ${MOST_BYTES / 2 ** 20} MiB`);
}

/** Undoes a Content-Encoding, and then the gzip of a file such as `sitemap.xml.gz`. */
export function unpack(body: Buffer, contentEncoding = ''): Buffer {
  const codings = contentEncoding
    .toLowerCase()
    .split(',')
    .map((coding) => coding.trim());
  try {
    return gunzipIfPacked(codings.reduceRight(decode, body));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge();
    throw new FetchError('fail', `the compressed response is damaged: ${(error as Error).message}`);
  }
}

function decode(body: Buffer, coding: string): Buffer {
  if (body.length === 0) return body;
  if (coding === 'br') return brotliDecompressSync(body, BROTLI);
  if (coding !== 'deflate') return coding.endsWith('gzip') ? gunzipIfPacked(body) : body;
  const hasZlibHeader = (body[0] & 0x0f) === 8 && (body[0] * 256 + body[1]) % 31 === 0;
  return (hasZlibHeader ? inflateSync : inflateRawSync)(body, ZLIB);
}

function gunzipIfPacked(body: Buffer): Buffer {
  return body[0] === 0x1f && body[1] === 0x8b ? gunzipSync(body, ZLIB) : body;
}
