#!/usr/bin/env node
import { type Command, CommanderError, InvalidArgumentError, program } from 'commander';
import manifest from '../package.json' with { type: 'json' };
import { warn } from './terminal.ts';

type Load = () => Promise<{ run(...parameters: never[]): Promise<number> }>;

const USER_MISTAKES = ['UsageError', 'RuleError', 'SelectorError', 'UnknownCrawlError'];

/** A command's code loads only when it runs, so that a quick one does not pay for the crawler. */
function command(usage: string, description: string, example: string, load: Load): Command {
  return program
    .command(usage)
    .description(description)
    .addHelpText('after', `\nExample:\n  xmlcrawl ${example}`)
    .action(async function (this: Command) {
      const { run } = await load();
      process.exitCode = await run(...([...this.processedArgs, this.optsWithGlobals()] as never[]));
    });
}

function count(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1 up.');
  return Number(text);
}

function rate(text: string): number {
  if (!/^(\d+\.?\d*|\.\d+)$/.test(text)) throw new InvalidArgumentError('Give requests a second, or 0 for no limit.');
  return Number(text);
}

const writing = (base: Command): Command =>
  base.option('-o, --output <file>', 'write the records here').option('--format <format>', 'jsonl, json, csv or xml');
const running = (base: Command): Command =>
  writing(base)
    .option('--concurrency <n>', 'requests at once (default 16)', count)
    .option('--processor <file>', 'a module that exports onRecord, onPage or onFinish');
const reading = (base: Command): Command => base.option('--content-type <type>', 'read as if served with this header');

program
  .name('xmlcrawl')
  .description('Turns web pages into records, by a rule file. A source is a file, a URL, or - for standard input.')
  .version(manifest.version)
  .option('--data-dir <folder>', 'where crawls are kept (default .xmlcrawl)')
  .configureHelp({ showGlobalOptions: true })
  .exitOverride();

running(
  command(
    'crawl <rules>',
    'run a crawl and write its records',
    'crawl shop.yaml -o books.csv',
    () => import('./commands/crawl.ts'),
  ),
)
  .option('--rate <n>', 'requests a second for each host; 0 for no limit', rate)
  .option('--max-pages <n>', 'fetch at most this many pages', count)
  .option('--key <field>', 'merge records that share this field');
command('status [id]', "show a crawl's state and counts", 'status --json', () => import('./commands/status.ts')).option(
  '--json',
  'print JSON',
);
command('list', 'list the crawls, newest first', 'list', () => import('./commands/list.ts')).option(
  '--json',
  'print JSON',
);
command('stop [id]', 'stop a crawl, keeping its place', 'stop', () => import('./commands/stop.ts')).option(
  '--all',
  'stop every crawl and refuse new ones',
);
running(
  command(
    'resume [id]',
    'go on with a stopped or killed crawl',
    'resume -o books.csv',
    () => import('./commands/resume.ts'),
  ),
).option('--all', 'clear the global stop flag');
writing(
  command('export [id]', "write a crawl's records", 'export -o books.json', () => import('./commands/export.ts')),
);
reading(
  writing(
    command(
      'extract <rules> <sources...>',
      'read records from pages, following no links',
      'extract shop.yaml page.html --as book',
      () => import('./commands/extract.ts'),
    ),
  ),
)
  .option('--as <type>', 'the page type (default: the first)')
  .option('--url <url>', 'the address that a saved page had');
reading(
  command(
    'convert <source>',
    'print a page as well-formed XML',
    'convert page.html',
    () => import('./commands/convert.ts'),
  ),
);
reading(
  command(
    'check <sources...>',
    "list a page's markup errors",
    'check page.html --strict',
    () => import('./commands/check.ts'),
  ),
)
  .option('--json', 'print JSON')
  .option('--strict', 'also list what is legal HTML but not XML');
reading(
  command(
    'select <selector> <sources...>',
    'print what a CSS or XPath selector matches',
    "select 'a::attr(href)' page.html",
    () => import('./commands/select.ts'),
  ),
).option('--json', 'print JSON');
reading(
  command('text <sources...>', "print a page's readable text", 'text page.html', () => import('./commands/text.ts')),
).option('--lines', 'put each block on a line');
command('validate <rules>', 'check a rule file', 'validate shop.yaml', () => import('./commands/validate.ts'));
command(
  'init <url>',
  'draft a rule file from a listing page',
  'init https://shop.example/books -o shop.yaml',
  () => import('./commands/init.ts'),
).option('-o, --output <file>', 'write the draft here');

// A reader that has had enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') warn(`Cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    const { name, message } = error as Error;
    warn(message);
    process.exitCode = USER_MISTAKES.includes(name) ? 2 : 1;
  }
}
