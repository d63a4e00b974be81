import { setTimeout as sleep } from 'node:timers/promises';
import { CreateTableCommand } from '@aws-sdk/client-dynamodb';
import { CreateBucketCommand, PutBucketNotificationConfigurationCommand } from '@aws-sdk/client-s3';
import { DeleteMessageCommand, ReceiveMessageCommand } from '@aws-sdk/client-sqs';
import { type Lambda, startLambda } from './lambda.ts';
import { allows, type Statement, startPolicyGate } from './policy-gate.ts';
import { REGION, type StandIns, startStandIns } from './stand-ins.ts';
import { type Assembly, type Loose, resolve } from './template.ts';

const MOST_POLLERS = 2;

export type Deployment = Awaited<ReturnType<typeof deploy>>;

/** Plays CloudFormation, Lambda and API Gateway. All that it knows of the wiring comes from the template. */
export async function deploy(assembly: Assembly) {
  const standIns = await startStandIns();
  const known = new Map([['AWS::Partition', 'aws']]);
  const all = (type: string): Loose[] => resolve(assembly.all(type), known);
  await createStores(standIns, all, known);

  /** Calls that a role does not allow, and invocations that threw. */
  const faults: string[] = [];
  const logs: string[] = [];
  const policies = all('IAM::Policy');
  const policyOf = (role: string): Statement[] =>
    policies.filter(({ Roles }) => Roles.includes(role)).flatMap(({ PolicyDocument }) => PolicyDocument.Statement);
  const gate = await startPolicyGate(standIns, policyOf, faults);

  const lambdas: Record<string, Lambda & { role: string }> = {};
  for (const properties of all('Lambda::Function')) {
    const [role] = properties.Role.split('.');
    const env = {
      ...properties.Environment.Variables,
      AWS_REGION: REGION,
      AWS_ENDPOINT_URL: gate.url,
      AWS_ACCESS_KEY_ID: role,
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_EC2_METADATA_DISABLED: 'true',
    };
    lambdas[properties.id] = { ...(await startLambda(assembly.folder, properties, env, logs)), role };
  }

  const urlOf = (arn: string) => known.get(arn.split(':').pop() as string) as string;
  let isOpen = true;
  let loss: { matches(body: string): boolean; report(body: string): void } | undefined;
  const isLost = (body: string): boolean => {
    if (!loss?.matches(body)) return false;
    loss.report(body);
    loss = undefined;
    return true;
  };
  const pollers = all('Lambda::EventSourceMapping').flatMap((source) => {
    const lambda = lambdas[source.FunctionName];
    if (!allows(policyOf(lambda.role), 'sqs:ReceiveMessage', source.EventSourceArn))
      faults.push(`${lambda.role} may not read ${source.EventSourceArn}`);
    return Array.from({ length: MOST_POLLERS }, async () => {
      while (isOpen) {
        await deliver(standIns, urlOf(source.EventSourceArn), source, lambda, isLost).catch((error) => {
          faults.push(String(error));
          return sleep(500);
        });
      }
    });
  });

  async function call(method: string, target: string, body?: unknown): Promise<{ status: number; body: Loose }> {
    const [path, query = ''] = target.split('?');
    const route = all('ApiGatewayV2::Route').find(({ RouteKey }) =>
      new RegExp(`^${RouteKey.replace(/\{\w+\}/g, '[^/]+')}$`).test(`${method} ${path}`),
    );
    if (!route) throw new Error(`The template has no route for ${method} ${path}.`);
    const integration = all('ApiGatewayV2::Integration').find(({ id }) => route.Target === `integrations/${id}`);
    const answer = await lambdas[integration.IntegrationUri.split('.')[0]].invoke({
      version: integration.PayloadFormatVersion,
      routeKey: route.RouteKey,
      rawPath: path,
      rawQueryString: query,
      headers: { host: 'api.example', 'content-type': 'application/json' },
      requestContext: { domainName: 'api.example', http: { method, path } },
      body: JSON.stringify(body),
      isBase64Encoded: false,
    });
    const text = Buffer.from(answer.body, answer.isBase64Encoded ? 'base64' : 'utf8').toString();
    return { status: answer.statusCode, body: JSON.parse(text) };
  }

  const idOf = (ids: string[], name: string) => ids.find((id) => id.startsWith(`Crawler${name}`)) as string;
  return {
    ...standIns,
    faults,
    logs,
    call,
    /** Keeps the next matching message from its function, and gives its body. */
    loseNextMessage: (matches: (body: string) => boolean) =>
      new Promise<string>((report) => {
        loss = { matches, report };
      }),
    bucket: known.get(all('S3::Bucket')[0].id) as string,
    lambda: (name: string) => lambdas[idOf(Object.keys(lambdas), name)],
    queueUrl: (name: string) => known.get(idOf([...known.keys()], name)) as string,
    async close() {
      isOpen = false;
      await Promise.all(pollers);
      await Promise.all(Object.values(lambdas).map((lambda) => lambda.close()));
      gate.close();
      await standIns.close();
    },
  };
}

async function createStores(
  { s3, dynamo, createQueue }: StandIns,
  all: (type: string) => Loose[],
  known: Map<string, string>,
): Promise<void> {
  for (const { id, VisibilityTimeout } of all('SQS::Queue')) {
    const { url, arn } = await createQueue(id, { VisibilityTimeout: String(VisibilityTimeout) });
    known.set(id, url).set(`${id}.Arn`, arn);
  }
  for (const { id, KeySchema, AttributeDefinitions, BillingMode } of all('DynamoDB::Table')) {
    await dynamo.send(new CreateTableCommand({ TableName: id, KeySchema, AttributeDefinitions, BillingMode }));
    known.set(id, id).set(`${id}.Arn`, `table/${id}`);
  }
  for (const { id, NotificationConfiguration } of all('S3::Bucket')) {
    const Bucket = id.toLowerCase();
    const QueueConfigurations = NotificationConfiguration.QueueConfigurations.map(
      ({ Event, Queue, Filter }: Loose) => ({
        Events: [Event],
        QueueArn: Queue,
        Filter: { Key: { FilterRules: Filter.S3Key.Rules } },
      }),
    );
    await s3.send(new CreateBucketCommand({ Bucket }));
    await s3.send(
      new PutBucketNotificationConfigurationCommand({ Bucket, NotificationConfiguration: { QueueConfigurations } }),
    );
    known.set(id, Bucket).set(`${id}.Arn`, `arn:aws:s3:::${Bucket}`);
  }
}

/** One poll of an event source. */
async function deliver(
  { sqs }: StandIns,
  QueueUrl: string,
  source: Loose,
  lambda: Lambda,
  isLost: (body: string) => boolean,
): Promise<void> {
  const { Messages = [] } = await sqs.send(
    new ReceiveMessageCommand({
      QueueUrl,
      MaxNumberOfMessages: source.BatchSize,
      WaitTimeSeconds: 1,
      MessageSystemAttributeNames: ['All'],
    }),
  );
  if (Messages.length === 0) return;
  const Records = Messages.filter(({ Body }) => !isLost(Body as string)).map(
    ({ MessageId, ReceiptHandle, Body, Attributes }) => ({
      messageId: MessageId,
      receiptHandle: ReceiptHandle,
      body: Body,
      attributes: Attributes,
    }),
  );
  const { batchItemFailures } = await lambda.invoke({ Records });
  const failures = source.FunctionResponseTypes?.includes('ReportBatchItemFailures') ? batchItemFailures : [];
  for (const { MessageId, ReceiptHandle } of Messages) {
    if (!failures.some(({ itemIdentifier }: Loose) => itemIdentifier === MessageId))
      await sqs.send(new DeleteMessageCommand({ QueueUrl, ReceiptHandle }));
  }
}
