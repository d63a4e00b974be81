import { RemovalPolicy, Stack } from 'aws-cdk-lib';
import { AttributeType, BillingMode, Table, TableEncryption } from 'aws-cdk-lib/aws-dynamodb';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { BlockPublicAccess, Bucket, BucketEncryption, type CfnBucket } from 'aws-cdk-lib/aws-s3';
import type { Queue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { PARTITION_KEY, SORT_KEY } from '../shared/aws/settings.ts';
import { RAW_PREFIX } from '../shared/crawl/ports.ts';

const TABLE_ACTIONS = ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'BatchWriteItem'];

/** The bucket and the table. Both outlive the stack. */
export class Storage extends Construct {
  readonly bucket: Bucket;
  readonly table: Table;

  constructor(scope: Construct, id: string, convertQueue: Queue) {
    super(scope, id);
    this.bucket = new Bucket(this, 'Bucket', {
      encryption: BucketEncryption.S3_MANAGED,
      blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
      enforceSSL: true,
      removalPolicy: RemovalPolicy.RETAIN,
    });
    this.table = new Table(this, 'Table', {
      partitionKey: { name: PARTITION_KEY, type: AttributeType.STRING },
      sortKey: { name: SORT_KEY, type: AttributeType.STRING },
      billingMode: BillingMode.PAY_PER_REQUEST,
      encryption: TableEncryption.AWS_MANAGED,
      pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
      removalPolicy: RemovalPolicy.RETAIN,
    });
    this.announceRawPages(convertQueue);
  }

  /** Lets a function use the table, and the objects under some prefixes. */
  grant(lambda: IFunction, { read, write }: { read: string[]; write: string[] }): void {
    const allow = (action: string, resources: string[]) =>
      lambda.addToRolePolicy(new PolicyStatement({ actions: [action], resources }));
    const under = (prefixes: string[]) => prefixes.map((prefix) => this.bucket.arnForObjects(`${prefix}*`));
    this.table.grant(lambda, ...TABLE_ACTIONS.map((action) => `dynamodb:${action}`));
    allow('s3:GetObject', under(read));
    allow('s3:PutObject', under(write));
    // Without this, S3 answers 403 for a missing object, and not 404.
    allow('s3:ListBucket', [this.bucket.bucketArn]);
  }

  /**
   * Set on the bucket itself, as `addEventNotification` would deploy one more function to do it. The queue's policy
   * has to exist before the bucket does, so it names the account and not the bucket.
   */
  private announceRawPages(queue: Queue): void {
    const { policyDependable } = queue.addToResourcePolicy(
      new PolicyStatement({
        principals: [new ServicePrincipal('s3.amazonaws.com')],
        actions: ['sqs:SendMessage'],
        resources: [queue.queueArn],
        conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(this).account } },
      }),
    );
    const bucket = this.bucket.node.defaultChild as CfnBucket;
    if (policyDependable) bucket.node.addDependency(policyDependable);
    bucket.notificationConfiguration = {
      queueConfigurations: [
        {
          event: 's3:ObjectCreated:*',
          queue: queue.queueArn,
          filter: { s3Key: { rules: [{ name: 'prefix', value: RAW_PREFIX }] } },
        },
      ],
    };
  }
}
