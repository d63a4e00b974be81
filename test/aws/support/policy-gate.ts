import { once } from 'node:events';
import { createServer, type IncomingMessage, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { ACCOUNT, REGION, type StandIns } from './stand-ins.ts';

export interface Statement {
  Effect: string;
  Action: string | string[];
  Resource: string | string[];
}

export function allows(statements: Statement[], action: string, resource: string): boolean {
  const matches = (pattern: string) =>
    pattern.endsWith('*') ? resource.startsWith(pattern.slice(0, -1)) : resource === pattern;
  return statements.some(
    ({ Effect, Action, Resource }) =>
      Effect === 'Allow' && [Action].flat().includes(action) && [Resource].flat().some(matches),
  );
}

/** Stands before the stand-ins, and refuses what the caller's role does not allow. An access key is a role's id. */
export async function startPolicyGate(standIns: StandIns, policyOf: (role: string) => Statement[], faults: string[]) {
  const server = createServer(async (incoming, response) => {
    const body = await buffer(incoming);
    const role = /Credential=(\w+)/.exec(incoming.headers.authorization ?? '')?.[1] ?? '';
    const [action, resource] = permissionFor(incoming, body);
    if (!allows(policyOf(role), action, resource)) {
      faults.push(`${role} may not ${action} on ${resource}`);
      response.writeHead(403).end();
      return;
    }
    const { port } = new URL(action.startsWith('dynamodb:') ? standIns.dynamoUrl : standIns.fauxqsUrl);
    const { method, headers, url: path } = incoming;
    request({ host: '127.0.0.1', port, path, method, headers }, (answer) =>
      answer.pipe(response.writeHead(answer.statusCode as number, answer.headers)),
    )
      .on('error', () => response.destroy())
      .end(body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}

function permissionFor({ headers, method, url = '' }: IncomingMessage, body: Buffer): [string, string] {
  const [service, call] = String(headers['x-amz-target']).split('.');
  if (!call) return [method === 'PUT' ? 's3:PutObject' : 's3:GetObject', `arn:aws:s3:::${url.slice(1).split('?')[0]}`];
  const { QueueUrl, TableName, RequestItems } = JSON.parse(body.toString());
  if (service === 'AmazonSQS') {
    return [`sqs:${call.replace(/Batch$/, '')}`, `arn:aws:sqs:${REGION}:${ACCOUNT}:${QueueUrl.split('/').pop()}`];
  }
  return [`dynamodb:${call}`, `table/${TableName ?? Object.keys(RequestItems)[0]}`];
}
