import type { Reporter, TestModule } from 'vitest/node';
import { adviceOnWhatIsMissing } from './needs.ts';

/** Ends a run by saying what was skipped for lack of something, and how to get that. */
export default class SkipReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]): void {
    const skipped = modules.flatMap(({ children }) => [...children.allTests('skipped')]);
    if (skipped.length === 0) return;
    const notes = skipped.flatMap((test) => (test.result() as { note?: string }).note ?? []);
    const advice = new Set([...adviceOnWhatIsMissing(), ...notes]);
    if (advice.size === 0) return;
    const folders = new Set(skipped.map(({ module }) => module.relativeModuleId.split('/')[1]));
    const heading = `Skipped ${skipped.length} of the tests of ${[...folders].sort().join(', ')}.`;
    console.log([heading, ...advice].join('\n  '));
  }
}
