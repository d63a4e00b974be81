import { loadRules } from '../../shared/rules/load.ts';
import { warn } from '../terminal.ts';

export async function run(rulesPath: string): Promise<number> {
  const rules = await loadRules(rulesPath);
  warn(`${rulesPath} is valid. Page types: ${[...rules.pages.keys()].join(', ')}.`);
  return 0;
}
