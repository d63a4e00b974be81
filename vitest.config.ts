import { globSync, readFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

const TESTS = 'test/**/*.test.ts';
const LONG = /^test\/(?:aws|cli|crawl\/simulation|local|render)\//;
const mocksModules = (file: string): boolean => /\bvi\.(?:mock|doMock)\(/.test(readFileSync(file, 'utf8'));
const ALONE = globSync(TESTS).filter((file) => LONG.test(file) || mocksModules(file));

const COMMON = {
  testTimeout: 120_000,
  hookTimeout: 180_000,
  env: {
    AWS_EC2_METADATA_DISABLED: 'true',
    CDK_DISABLE_CLI_TELEMETRY: 'true',
    XDG_STATE_HOME: join(tmpdir(), 'xmlcrawl-test-state'),
    // It halves the start of each command that a test runs from source.
    NODE_COMPILE_CACHE: join(import.meta.dirname, 'node_modules/.cache/compiled'),
  },
};

/** Loading the library takes longer than most short files do, so they share their workers. */
const SHARING = { isolate: false, unstubEnvs: true, restoreMocks: true };

export default defineConfig({
  test: {
    // Many tests wait, for a pace, a process or a queue, so there are more workers than cores.
    maxWorkers: Math.min(availableParallelism() + 2, 8),
    reporters: ['default', './test/support/skip-reporter.ts'],
    // They run in the order of their names, so the short files fill the end.
    projects: [
      { test: { ...COMMON, name: 'alone', include: ALONE } },
      { test: { ...COMMON, ...SHARING, name: 'shared', include: [TESTS], exclude: ALONE } },
    ],
  },
});
