import { spawn, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { load } from 'cheerio';
import { parse, serialize } from 'parse5';
import { QUERIES } from './product.ts';

const PYTHONS = ['python3', '/usr/bin/python3'];

export function cheerioJob(bytes: Buffer): unknown {
  const $ = load(bytes.toString(), { scriptingEnabled: false });
  return [
    Buffer.from($.xml()),
    $('title').first().text(),
    Array.from($('a[href]'), (link) => link.attribs.href),
    $('div[class*="content"] p'),
    $('h1').first().text(),
    $('img').length,
  ];
}

/** parse5 has no queries and writes HTML, so it does less than the others. */
export function parse5Job(bytes: Buffer): unknown {
  return Buffer.from(serialize(parse(bytes.toString(), { scriptingEnabled: false })));
}

/** In seconds. */
export interface Round {
  cpu: number;
  wall: number;
}

/** A process that times a round of the job when asked. */
export interface Rounds {
  round(): Promise<Round>;
  stop(): void;
}

/** Resolves once the process has loaded its pages. */
export async function startRounds(command: string, parameters: string[]): Promise<Rounds> {
  const child = spawn(command, parameters, { stdio: ['pipe', 'pipe', 'inherit'] });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  await lines.next();
  return {
    async round() {
      child.stdin.write('\n');
      return JSON.parse((await lines.next()).value);
    },
    stop: () => child.stdin.end(),
  };
}

/** Undefined if no Python has lxml. */
export function startLxml(files: string[]): Promise<Rounds> | undefined {
  const python = PYTHONS.find((name) => spawnSync(name, ['-c', 'import lxml.etree']).status === 0);
  if (!python) return undefined;
  return startRounds(python, [join(import.meta.dirname, 'lxml_job.py'), JSON.stringify(QUERIES), ...files]);
}
