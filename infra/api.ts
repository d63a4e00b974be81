import { Duration } from 'aws-cdk-lib';
import { HttpApi, HttpMethod } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpIamAuthorizer } from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { Handler } from './handler.ts';

const { GET, POST, PUT, DELETE } = HttpMethod;

const ROUTES: Record<string, HttpMethod[]> = {
  '/crawls': [POST, GET],
  '/crawls/{id}': [GET],
  '/crawls/{id}/stop': [POST],
  '/crawls/{id}/resume': [POST],
  '/crawls/{id}/records': [GET],
  '/stop': [PUT, DELETE],
};

/** The HTTP API and its function. Every route needs a request signed with AWS credentials. */
export class Api extends Construct {
  readonly httpApi: HttpApi;
  readonly lambda: IFunction;

  constructor(scope: Construct, id: string, environment: Record<string, string>) {
    super(scope, id);
    this.lambda = new Handler(this, 'Handler', {
      entry: 'api',
      // API Gateway gives up after 30 seconds.
      timeout: Duration.seconds(29),
      memorySize: 1024,
      environment,
      isOutsideLoop: true,
    }).lambda;

    this.httpApi = new HttpApi(this, 'HttpApi', {
      apiName: 'xmlcrawl',
      defaultAuthorizer: new HttpIamAuthorizer(),
      createDefaultStage: false,
    });
    this.httpApi.addStage('Stage', {
      stageName: '$default',
      autoDeploy: true,
      throttle: { rateLimit: 20, burstLimit: 40 },
    });
    const integration = new HttpLambdaIntegration('Integration', this.lambda);
    for (const [path, methods] of Object.entries(ROUTES)) this.httpApi.addRoutes({ path, methods, integration });
  }
}
