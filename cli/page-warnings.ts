import { printLines, type Styled, toned } from './colour.ts';
import { warn } from './terminal.ts';

export interface WarningOptions {
  verbose?: boolean;
}

/** What a command that reads any number of pages has to say about them. */
export interface PageWarnings {
  /** Notes a page, also one that has no warnings. */
  add(page: string, warnings: string[]): void;
  readonly pages: number;
  /** Whether there is anything to sum up. */
  readonly hasAny: boolean;
}

interface Example {
  page: string;
  warning: string;
  count: number;
}

interface Kind {
  count: number;
  wordings: Map<string, Example>;
}

/** A warning may quote its page, and so have a new wording on each of a million. */
const MOST_WORDINGS = 100;

/** Prints each kind of warning once, below the output. It does so too if the command fails, or its reader leaves. */
export async function withPageWarnings(
  options: WarningOptions,
  read: (warnings: PageWarnings) => Promise<number>,
): Promise<number> {
  const warnings = pageWarnings(options);
  process.stdout.prependOnceListener('error', warnings.sumUp);
  try {
    return await read(warnings);
  } finally {
    process.stdout.off('error', warnings.sumUp);
    warnings.sumUp();
  }
}

function pageWarnings({ verbose }: WarningOptions): PageWarnings & { sumUp(): void } {
  const kinds = new Map<string, Kind>();
  let pages = 0;

  function note(page: string, warning: string): void {
    const subject = subjectOf(warning);
    const kind: Kind = kinds.get(subject) ?? { wordings: new Map(), count: 0 };
    kinds.set(subject, kind);
    kind.count++;
    const known = kind.wordings.get(warning);
    if (known) known.count++;
    else if (kind.wordings.size < MOST_WORDINGS) kind.wordings.set(warning, { page, warning, count: 1 });
  }

  function describe(subject: string, kind: Kind): Styled[] {
    const { count } = kind;
    const { page, warning } = commonestOf(kind);
    const tone = count === pages ? 'bad' : 'doubtful';
    const reason = warning.slice(subject.length);
    if (count === 1) return [[`${page}: `, toned(tone, subject), reason]];
    return [toned(tone, `${count} of ${pages} pages: ${subject}`), `  as in ${page}${reason}`];
  }

  return {
    add(page, warnings) {
      pages++;
      for (const warning of warnings) {
        if (verbose) warn(`${page}: ${warning}`);
        else note(page, warning);
      }
    },
    get pages() {
      return pages;
    },
    get hasAny() {
      return kinds.size > 0;
    },
    sumUp() {
      const commonestFirst = [...kinds].sort(([, a], [, b]) => b.count - a.count);
      const lines = commonestFirst.flatMap(([subject, kind]) => describe(subject, kind));
      if (commonestFirst.some(([, { count }]) => count > 1)) lines.push('--verbose names every page.');
      if (lines.length > 0) printLines(lines, process.stderr);
    },
  };
}

/** A warning says what is wrong, and after a colon or a semicolon what is special to its page, or the cure. */
function subjectOf(warning: string): string {
  return warning.split(/[:;] /, 1)[0];
}

function commonestOf({ wordings }: Kind): Example {
  return [...wordings.values()].reduce((best, example) => (example.count > best.count ? example : best));
}
