import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { readRules } from './load.ts';
import type { Rules } from './model.ts';
import { RuleError } from './rule-error.ts';

/** The rule files of a folder, by their rules' names. */
export function loadRuleFolder(folder: string): Map<string, Rules> {
  let names: string[];
  try {
    names = readdirSync(folder).filter((name) => /^[^.].*\.(?:ya?ml|json|xml)$/i.test(name));
  } catch (error) {
    throw new RuleError(
      folder,
      `cannot be read as a folder (${(error as NodeJS.ErrnoException).code}); check the path`,
    );
  }
  const rulesByName = new Map<string, Rules>();
  for (const file of names.sort().map((name) => join(folder, name))) {
    const rules = readRules(file);
    const name = rules.name.normalize();
    if (rulesByName.has(name))
      throw new RuleError(file, `another file here is also named ${name}; give one of them another name`);
    rulesByName.set(name, rules);
  }
  return rulesByName;
}
