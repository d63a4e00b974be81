import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import type { BuildOptions } from 'esbuild';
import { CHROMIUM_FOLDER, PROCESSOR_FILE, RULES_FILE } from '../shared/aws/settings.ts';
import { packRules } from '../shared/crawl/store/stored-rules.ts';
import type { Rules } from '../shared/rules/model.ts';

/** The files in `functions/`. */
export const ENTRIES = ['api', 'fetch', 'render', 'convert', 'jobs', 'dead-letter'] as const;
export type Entry = (typeof ENTRIES)[number];

/** What the deployer adds to a function's code. */
export interface Extras {
  rules?: Map<string, Rules>;
  processor?: string;
}

export function assembleFunction(entry: Entry, folder: string, { rules, processor }: Extras): void {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  // The package ships its functions bundled. A checkout has them as source.
  if (import.meta.filename.endsWith('.ts')) bundleFunction(entry, folder);
  else cpSync(join(import.meta.dirname, 'functions', entry), folder, { recursive: true });
  addCharsetDetector(folder);
  if (entry === 'render') addChromium(folder);
  if (rules?.size)
    writeFileSync(join(folder, RULES_FILE), JSON.stringify(Array.from(rules, ([name, one]) => [name, packRules(one)])));
  if (processor === undefined) return;
  if (!existsSync(processor))
    throw new Error(`The processor ${processor} does not exist. Give its path from where cdk runs.`);
  // Lambda's own SDK serves a processor, so that it need not install one.
  bundle({ entryPoints: [resolve(processor)], outfile: join(folder, PROCESSOR_FILE), external: ['@aws-sdk/*'] });
}

/** It lies beside a bundle that parses pages, and not in it, so that only a page that needs it pays for loading it. */
function addCharsetDetector(folder: string): void {
  if (!readFileSync(join(folder, 'index.mjs'), 'utf8').includes('("jschardet")')) return;
  cpSync(createRequire(import.meta.url).resolve('jschardet'), join(folder, 'node_modules/jschardet/index.js'));
  writeFileSync(join(folder, 'node_modules/jschardet/package.json'), '{"type":"commonjs"}');
}

/** It comes from the deployer's own install, so that nobody else has to download it, and they can keep it current. */
function addChromium(folder: string): void {
  let main: string;
  try {
    main = createRequire(import.meta.url).resolve('@sparticuz/chromium');
  } catch {
    throw new Error('render: true needs a Chromium for Lambda. Run `npm install --save-dev @sparticuz/chromium`.');
  }
  cpSync(join(main, '../../bin'), join(folder, CHROMIUM_FOLDER), { recursive: true });
}

/** The SDK goes into the bundle, so that the version that was tested is the one that runs. */
export function bundleFunction(entry: Entry, folder: string): void {
  bundle({
    entryPoints: [join(import.meta.dirname, '../functions', `${entry}.ts`)],
    outfile: join(folder, 'index.mjs'),
    mainFields: ['module', 'main'],
    // These share a module with the convert step, and CommonJS is not shaken out with it.
    external: ['fetch', 'render', 'jobs'].includes(entry) ? ['@mozilla/readability'] : [],
    // Names stay, for stack traces.
    minifySyntax: true,
    minifyWhitespace: true,
    lineLimit: 200,
  });
}

/** CommonJS dependencies call `require` for Node's own modules. */
export const REQUIRE_BANNER = {
  js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);",
};

function bundle(options: BuildOptions): void {
  let esbuild: typeof import('esbuild');
  try {
    esbuild = createRequire(import.meta.url)('esbuild');
  } catch {
    throw new Error('Bundling a processor needs esbuild. Run `npm install --save-dev esbuild`.');
  }
  esbuild.buildSync({
    bundle: true,
    format: 'esm',
    platform: 'node',
    target: 'node24',
    banner: REQUIRE_BANNER,
    ...options,
  });
}
