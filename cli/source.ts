import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readBytes, type SourceBytes } from '../shared/local/read-source.ts';
import { UsageError } from './usage-error.ts';

const PAGE_FILE = /\.(?:[sx]?html?|xml)$/i;

/** Reads a file, a URL, or standard input for `-`. */
export async function readSource(name: string, contentType?: string): Promise<SourceBytes> {
  const source = await readBytes(name === '-' ? process.stdin : name);
  return { ...source, contentType: contentType ?? source.contentType };
}

/** A folder stands for the pages in it and in its subfolders, in the order of their paths. */
export function expandFolders(names: string[]): string[] {
  return names.flatMap((name) => {
    if (!isFolder(name)) return name;
    const paths = readdirSync(name, { recursive: true, encoding: 'utf8' }).filter((path) => PAGE_FILE.test(path));
    const files = paths
      .sort()
      .map((path) => join(name, path))
      .filter((path) => !isFolder(path));
    if (files.length === 0)
      throw new UsageError(`The folder ${name} has no .html or .xml files. Name the files themselves.`);
    return files;
  });
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}
