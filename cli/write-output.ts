import { accessSync, constants, createWriteStream, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { FORMATS, type Format, formatOfFile } from '../shared/output/formats.ts';
import { write } from './terminal.ts';
import { UsageError } from './usage-error.ts';

export interface OutputOptions {
  output?: string;
  format?: string;
}

/** Finds the format and any reason that writing would fail, so that a long crawl can be refused up front. */
export function checkOutput({ output, format }: OutputOptions): Format {
  const chosen = format ?? (output === undefined ? 'jsonl' : formatOfFile(output));
  if (!FORMATS.includes(chosen as Format)) {
    throw new UsageError(
      `${format ? `There is no format ${format}` : `The name ${output} tells no format`}. Give --format ${FORMATS.join(', ')}.`,
    );
  }
  checkWritable(output);
  return chosen as Format;
}

export function checkWritable(output: string | undefined): void {
  if (output === undefined) return;
  const existing = statSync(output, { throwIfNoEntry: false });
  if (existing?.isDirectory()) throw new UsageError(`${output} is a folder. Give -o a file name.`);
  try {
    accessSync(existing ? output : dirname(output), constants.W_OK);
  } catch {
    throw new UsageError(`Cannot write ${output}: its folder is missing or not writable. Make it, or choose another.`);
  }
}

/** To a file, or else to standard output. */
export async function writeOutput(chunks: AsyncIterable<string>, file: string | undefined): Promise<void> {
  if (file !== undefined) return pipeline(chunks, createWriteStream(file));
  for await (const chunk of chunks) await write(chunk);
}
