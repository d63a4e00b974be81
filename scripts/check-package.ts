// Installs the packed package outside the checkout and uses it there, on the machine's own Node.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { serveDemoShop } from '../examples/demo-shop.ts';

const DEMO_BOOKS = 10;
const CONSUMER = `import { parse, type Page } from 'xmlcrawl';
const page: Page = parse('<p>a<p>b');
console.log(page.css('p').length);
`;

const folder = await mkdtemp(join(tmpdir(), 'xmlcrawl-package-'));
// npm puts the checkout's Node 24 first on the path of a script.
const PATH = process.env.PATH?.split(delimiter)
  .filter((entry) => !entry.includes('node_modules'))
  .join(delimiter);
const run = async (command: string, ...parameters: string[]): Promise<string> =>
  (await promisify(execFile)(command, parameters, { cwd: folder, env: { ...process.env, PATH } })).stdout;

const shop = await serveDemoShop();
try {
  await promisify(execFile)('npm', ['pack', '--pack-destination', folder]);
  const [tarball] = await readdir(folder);
  await writeFile(join(folder, 'package.json'), '{ "type": "module" }');
  await run('npm', 'install', '--prefix', folder, `./${tarball}`);

  const rules = await readFile('examples/shop.yaml', 'utf8');
  await writeFile(join(folder, 'shop.yaml'), rules.replaceAll('https://shop.example', shop.url));
  const records = await run(join(folder, 'node_modules/.bin/xmlcrawl'), 'crawl', 'shop.yaml', '--rate', '0');
  assert.equal(records.trim().split('\n').length, DEMO_BOOKS);

  await writeFile(join(folder, 'consumer.ts'), CONSUMER);
  const types = ['--types', 'node', '--typeRoots', resolve('node_modules/@types')];
  await run(
    resolve('node_modules/.bin/tsc'),
    '--strict',
    '--skipLibCheck',
    '--module',
    'nodenext',
    ...types,
    'consumer.ts',
  );
  assert.equal(await run('node', 'consumer.js'), '2\n');
  console.log(`The packed command crawls and the library imports, on Node ${(await run('node', '--version')).trim()}.`);
} finally {
  await shop.close();
  await rm(folder, { recursive: true });
}
