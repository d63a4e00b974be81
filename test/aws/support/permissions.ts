import type { IncomingMessage } from 'node:http';
import { ACCOUNT, REGION } from './stand-ins.ts';

export interface Statement {
  Effect: string;
  Action: string | string[];
  Resource: string | string[];
}

export function allows(statements: Statement[], action: string, resource: string): boolean {
  const matches = (pattern: string) =>
    new RegExp(
      `^${pattern
        .replace(/[.+()[\]\\^$|]/g, '\\$&')
        .replaceAll('?', '.')
        .replaceAll('*', '.*')}$`,
      's',
    ).test(resource);
  return statements.some(
    ({ Effect, Action, Resource }) =>
      Effect === 'Allow' && [Action].flat().includes(action) && [Resource].flat().some(matches),
  );
}

const arn = (service: string, resource: string) => `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;

/** Every action that IAM would check for a request, with its resource. The first is the call's own. */
export function permissionsFor(incoming: IncomingMessage, body: Buffer): [string, string][] {
  const [service, call] = String(incoming.headers['x-amz-target']).split('.');
  if (!call) return s3Permissions(incoming, body);
  const { QueueUrl, TableName, RequestItems, SecretId, Name } = JSON.parse(body.toString());
  if (service === 'AmazonSQS') return [[`sqs:${call.replace(/Batch$/, '')}`, arn('sqs', QueueUrl.split('/').pop())]];
  if (service === 'AWSEvents') return [[`events:${call}`, arn('events', 'event-bus/default')]];
  if (service === 'AmazonSSM') return [[`ssm:${call}`, arn('ssm', `parameter/${Name.replace(/^\//, '')}`)]];
  if (service === 'secretsmanager') return [[`secretsmanager:${call}`, arn(service, `secret:${SecretId}-AbC123`)]];
  return [[`dynamodb:${call}`, `table/${TableName ?? Object.keys(RequestItems)[0]}`]];
}

function s3Permissions({ headers, method, url }: IncomingMessage, body: Buffer): [string, string][] {
  const { pathname, searchParams } = new URL(url, 'http://127.0.0.1');
  const resource = `arn:aws:s3:::${decodeURIComponent(pathname.slice(1)).replace(/^([^/]+)\/$/, '$1')}`;
  if (searchParams.has('list-type')) return [['s3:ListBucket', resource]];
  if (searchParams.has('delete'))
    return Array.from(body.toString().matchAll(/<Key>(.*?)<\/Key>/g), ([, key]) => [
      's3:DeleteObject',
      `${resource}/${key}`,
    ]);
  if (method === 'GET') return [['s3:GetObject', resource]];
  if (method !== 'PUT' && method !== 'POST') return [[`s3:${method}`, resource]];
  const needed: [string, string][] = [['s3:PutObject', resource]];
  if (headers['x-amz-tagging']) needed.push(['s3:PutObjectTagging', resource]);
  if (headers['x-amz-copy-source']) needed.push(['s3:GetObject', `arn:aws:s3:::${headers['x-amz-copy-source']}`]);
  return needed;
}
