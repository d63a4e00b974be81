import { CreateTableCommand } from '@aws-sdk/client-dynamodb';
import { CreateBucketCommand, PutBucketNotificationConfigurationCommand } from '@aws-sdk/client-s3';
import { SetQueueAttributesCommand } from '@aws-sdk/client-sqs';
import type { StandIns } from './stand-ins.ts';
import type { Loose } from './template.ts';

/** Makes the template's queues, table and bucket, and adds their names and ARNs to `known`. */
export async function createStores(
  { s3, sqs, dynamo, createQueue }: StandIns,
  all: (type: string) => Loose[],
  known: Map<string, string>,
) {
  for (const { id, VisibilityTimeout } of all('SQS::Queue')) {
    const { url, arn } = await createQueue(id, { VisibilityTimeout: String(VisibilityTimeout) });
    known.set(id, url).set(`${id}.Arn`, arn);
  }
  for (const { id, RedrivePolicy } of all('SQS::Queue').filter((queue) => queue.RedrivePolicy))
    await sqs.send(
      new SetQueueAttributesCommand({
        QueueUrl: known.get(id),
        Attributes: { RedrivePolicy: JSON.stringify(RedrivePolicy) },
      }),
    );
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
