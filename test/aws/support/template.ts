import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

// biome-ignore lint/suspicious/noExplicitAny: a template is free-form JSON, and the tests check its shape.
export type Loose = any;

export type Assembly = Awaited<ReturnType<typeof synthesize>>;

/** Runs the CDK app as `cdk synth` does, with the context of cdk.json. A file that deploys gets it bundled. */
export async function synthesize(context: Record<string, unknown> = {}) {
  const folder = await mkdtemp(join(tmpdir(), 'xmlcrawl-synth-'));
  // A function's browser may still be writing there as it ends.
  const remove = () => rm(folder, { recursive: true, maxRetries: 5 });
  const settings = JSON.parse(await readFile('cdk.json', 'utf8'));
  const CDK_CONTEXT_JSON = JSON.stringify({ ...settings.context, ...context });
  await promisify(execFile)(process.execPath, [process.env.BUNDLED_APP ?? 'infra/app.ts'], {
    env: { ...process.env, CDK_OUTDIR: folder, CDK_CONTEXT_JSON },
  }).catch((error) => remove().then(() => Promise.reject(error)));
  const template = JSON.parse(await readFile(join(folder, 'Xmlcrawl.template.json'), 'utf8'));
  const resources: Record<string, Loose> = template.Resources;
  return {
    folder,
    resources,
    outputs: template.Outputs,
    /** The properties of each resource of a type, with its logical id as `id`. */
    all: (type: string): Loose[] =>
      Object.entries(resources)
        .filter(([, { Type }]) => Type === `AWS::${type}`)
        .map(([id, { Properties }]) => ({ ...Properties, id })),
    remove,
  };
}

/** Works out references and the functions on text. `known` is keyed by `Id` and by `Id.Attribute`. */
export function resolve(value: Loose, known: Map<string, string>): Loose {
  if (Array.isArray(value)) return value.map((entry) => resolve(entry, known));
  if (typeof value !== 'object' || value === null) return value;
  if (value['Fn::Join']) return resolve(value['Fn::Join'][1], known).join(value['Fn::Join'][0]);
  if (value['Fn::Split']) return resolve(value['Fn::Split'][1], known).split(value['Fn::Split'][0]);
  if (value['Fn::Select']) return resolve(value['Fn::Select'][1], known)[value['Fn::Select'][0]];
  const name = value.Ref ?? value['Fn::GetAtt']?.join('.');
  if (name) return known.get(name) ?? name;
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, resolve(entry, known)]));
}
