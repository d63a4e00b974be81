import type { Call } from '../test/aws/support/policy-gate.ts';

/** Dollars for a million, at the list prices of us-east-1. */
export const PRICES = {
  'S3 PUTs': 5,
  'S3 GETs': 0.4,
  'table write units': 0.625,
  'table read units': 0.125,
  'SQS requests': 0.4,
  invocations: 0.2,
  'GB-seconds': 13.3334,
};

export type Usage = Partial<Record<keyof typeof PRICES, number>>;

/** What a call is assumed to take on AWS, in seconds. The stand-ins' own times say nothing of that. */
const LATENCIES = { 's3:PutObject': 0.04, 's3:GetObject': 0.025, dynamodb: 0.005, sqs: 0.01, events: 0.02 };
/** With less memory than this, a function gets that share of one core. */
const MEGABYTES_A_CORE = 1769;

export function latencyOf({ action }: Call): number {
  return LATENCIES[action] ?? LATENCIES[action.split(':')[0]];
}

/** Sizes are those of the JSON on the wire, which is a little more than what is billed. */
export function usageOf({ action, input, replyBytes }: Call): Usage {
  const writeUnits = (item: object) => Math.ceil(JSON.stringify(item).length / 1024);
  const [batch] = Object.values(input?.RequestItems ?? {});
  if (action === 's3:PutObject') return { 'S3 PUTs': 1 };
  if (action === 's3:GetObject') return { 'S3 GETs': 1 };
  if (action === 'dynamodb:PutItem') return { 'table write units': writeUnits(input.Item) };
  if (action === 'dynamodb:BatchWriteItem') return { 'table write units': sum(batch.map(writeUnits)) };
  if (action === 'dynamodb:BatchGetItem') return { 'table read units': batch.Keys.length };
  if (action.startsWith('dynamodb:')) return { 'table read units': Math.ceil(replyBytes / 4096) };
  return action.startsWith('sqs:') ? { 'SQS requests': 1 } : {};
}

export function gigabyteSeconds(megabytes: number, cpuSeconds: number, waitSeconds: number): number {
  return (megabytes / 1024) * (waitSeconds + cpuSeconds * Math.max(1, MEGABYTES_A_CORE / megabytes));
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
