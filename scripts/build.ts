import { rm } from 'node:fs/promises';
import { bundleFunction, ENTRIES } from '../infra/bundle.ts';
import { bundlePackage } from './bundle-package.ts';

await rm('dist', { recursive: true, force: true });
await bundlePackage('dist');
for (const entry of ENTRIES) bundleFunction(entry, `dist/functions/${entry}`);
