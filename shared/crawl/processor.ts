import type { Fields } from '../rules/model.ts';

export interface ProcessorContext {
  crawlId: string;
  /** The same when a call is repeated, as it is after a throw or a crash. */
  id: string;
}

export interface Processor {
  onRecord?(record: Fields, context: ProcessorContext): unknown;
  onPage?(records: Fields[], context: ProcessorContext): unknown;
  onFinish?(records: AsyncIterable<Fields>, context: ProcessorContext): unknown;
}

const MOST_ATTEMPTS = 3;
const HOOKS = ['onRecord', 'onPage', 'onFinish'] as const;

/** A module's hooks are its named exports, or those of its default export. */
export function processorIn(module: Processor & { default?: Processor }): Processor {
  const processor = [module, module.default].find((candidate) =>
    HOOKS.some((hook) => typeof candidate?.[hook] === 'function'),
  );
  if (!processor) throw new Error(`it has no hooks. Export at least one of ${HOOKS.join(', ')}.`);
  return processor;
}

/** Calls a hook until it succeeds. Returns a warning if it never does: the records are stored all the same. */
export async function callHook(name: keyof Processor, call: () => unknown): Promise<string[]> {
  for (let attempt = 1; ; attempt++) {
    try {
      await call();
      return [];
    } catch (error) {
      if (attempt === MOST_ATTEMPTS)
        return [`The processor's ${name} failed: ${error instanceof Error ? error.message : error}`.slice(0, 1000)];
    }
  }
}

export async function processPage(
  processor: Processor,
  records: Fields[],
  { crawlId, id }: ProcessorContext,
): Promise<string[]> {
  const warnings: string[] = [];
  for (const [index, record] of records.entries()) {
    warnings.push(
      ...(await callHook('onRecord', () =>
        processor.onRecord?.(structuredClone(record), { crawlId, id: `${id}-${index}` }),
      )),
    );
  }
  if (records.length > 0)
    warnings.push(...(await callHook('onPage', () => processor.onPage?.(structuredClone(records), { crawlId, id }))));
  return warnings;
}
