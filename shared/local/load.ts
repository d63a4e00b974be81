import type { HttpOptions } from '../http/fetch-one.ts';
import { type Page, type ParseOptions, parse } from '../page/page.ts';
import { type PageSource, readBytes } from './read-source.ts';

export interface LoadOptions extends ParseOptions, HttpOptions {}

/** Reads and parses a file, a URL, a stream or bytes. For markup in a string there is `parse`. */
export async function load(source: PageSource | Uint8Array | ArrayBuffer, options: LoadOptions = {}): Promise<Page> {
  if (source instanceof Uint8Array || source instanceof ArrayBuffer) return parse(source, options);
  const { bytes, contentType, url, isText } = await readBytes(source, options);
  const input = isText ? Buffer.from(bytes).toString() : bytes;
  return parse(input, { ...options, contentType: options.contentType ?? contentType, url: options.url ?? url });
}
