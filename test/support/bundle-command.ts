import { rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { TestProject } from 'vitest/node';
import { bundlePackage } from '../../scripts/bundle-package.ts';

/** The tests run the command as the package has it, which also starts in half the time. */
export default async function setup({ config }: TestProject): Promise<() => void> {
  const folder = dirname(config.env.BUNDLED_COMMAND);
  await bundlePackage(folder);
  writeFileSync(join(folder, 'package.json'), '{"type":"module"}');
  return () => rmSync(folder, { recursive: true });
}
