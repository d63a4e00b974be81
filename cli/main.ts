#!/usr/bin/env node
import module from 'node:module';
import { CommanderError } from 'commander';
import { createProgram } from './program.ts';
import { warn } from './terminal.ts';

const USER_MISTAKES = ['UsageError', 'RuleError', 'SelectorError', 'UnknownCrawlError', 'AccessError', 'SourceError'];

// From Node 22 on, the code of the command that is about to load is compiled only once.
(module as { enableCompileCache?(): void }).enableCompileCache?.();

// A reader that has had enough, such as `head`, is no failure, and hides none.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') warn(`Cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? process.exitCode : 1);
});
// Nobody is left to tell, and the work can go on.
process.stderr.on('error', () => {});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    const { name, message } = error as Error;
    warn(message);
    process.exitCode = USER_MISTAKES.includes(name) ? 2 : 1;
  }
}
