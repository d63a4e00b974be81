import { App, CfnOutput, Stack } from 'aws-cdk-lib';
import { Crawler } from './crawler.ts';

const app = new App();
const context = (name: string): string | undefined => app.node.tryGetContext(name)?.toString();
const number = (name: string): number | undefined => (context(name) === undefined ? undefined : Number(context(name)));

const stack = new Stack(app, context('stackName') ?? 'Xmlcrawl', {
  description: 'xmlcrawl, a rule-driven web scraper',
});
const crawler = new Crawler(stack, 'Crawler', {
  privateHosts: context('privateHosts')?.split(',').filter(Boolean),
  fetchConcurrency: number('fetchConcurrency'),
  convertConcurrency: number('convertConcurrency'),
});

new CfnOutput(stack, 'ApiUrl', { value: crawler.api.apiEndpoint });
new CfnOutput(stack, 'BucketName', { value: crawler.bucket.bucketName });
new CfnOutput(stack, 'TableName', { value: crawler.table.tableName });
