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

/** lxml in a process of its own, which times a round when asked. Undefined if no Python has it. */
export function startLxml(files: string[]): { round(): Promise<number>; stop(): void } | undefined {
  const python = PYTHONS.find((name) => spawnSync(name, ['-c', 'import lxml.etree']).status === 0);
  if (!python) return undefined;
  const child = spawn(python, [join(import.meta.dirname, 'lxml_job.py'), JSON.stringify(QUERIES), ...files], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  return {
    async round() {
      child.stdin.write('\n');
      return Number((await answers.next()).value);
    },
    stop: () => child.stdin.end(),
  };
}
