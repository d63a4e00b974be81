import { join } from 'node:path';
import { type Duration, RemovalPolicy, Stage } from 'aws-cdk-lib';
import { Architecture, Code, Function as Lambda, RecursiveLoop, Runtime } from 'aws-cdk-lib/aws-lambda';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { buildSync } from 'esbuild';

export interface HandlerProps {
  /** The name of a file in `functions/`. */
  entry: string;
  timeout: Duration;
  memorySize: number;
  environment: Record<string, string>;
  /** Whether it stands outside the crawl's loop. */
  isOutsideLoop?: boolean;
}

/** One function, with its own role and log group. */
export class Handler extends Construct {
  readonly lambda: Lambda;

  constructor(scope: Construct, id: string, { entry, isOutsideLoop, ...props }: HandlerProps) {
    super(scope, id);
    this.lambda = new Lambda(this, 'Function', {
      ...props,
      description: `xmlcrawl ${entry}`,
      code: bundle(entry, join((Stage.of(this) as Stage).outdir, 'bundles', entry)),
      handler: 'index.handler',
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      // A crawl is a loop through SQS and S3, which Lambda would cut after about 16 turns. Its limits bound it instead.
      recursiveLoop: isOutsideLoop ? RecursiveLoop.TERMINATE : RecursiveLoop.ALLOW,
      logGroup: new LogGroup(this, 'Logs', {
        retention: RetentionDays.ONE_MONTH,
        removalPolicy: RemovalPolicy.DESTROY,
      }),
    });
  }

  /** The cap is on the event source, as reserved concurrency fails to deploy in an account with a low quota. */
  consume(queue: IQueue, limits: { batchSize: number; maxConcurrency: number }): void {
    this.lambda.addEventSource(new SqsEventSource(queue, { ...limits, reportBatchItemFailures: true }));
  }
}

/** The SDK goes into the bundle, so that the version that was tested is the one that runs. */
function bundle(entry: string, folder: string): Code {
  buildSync({
    entryPoints: [join(import.meta.dirname, '../functions', `${entry}.ts`)],
    outfile: join(folder, 'index.mjs'),
    bundle: true,
    format: 'esm',
    platform: 'node',
    target: 'node24',
    mainFields: ['module', 'main'],
    // Names stay, for stack traces.
    minifySyntax: true,
    minifyWhitespace: true,
    lineLimit: 200,
    // CommonJS dependencies call `require` for Node's own modules.
    banner: { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);" },
  });
  return Code.fromAsset(folder);
}
