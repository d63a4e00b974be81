import { CfnOutput, RemovalPolicy } from 'aws-cdk-lib';
import { AccessLogFormat } from 'aws-cdk-lib/aws-apigateway';
import { HttpApi, type HttpMethod, LogGroupLogDestination } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpIamAuthorizer } from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { ROUTES } from '../shared/api/routes.ts';
import { API_OUTPUT } from '../shared/aws/settings.ts';
import { Handler, type HandlerProps } from './handler.ts';

const ACCESS_LOG = {
  requestId: '$context.requestId',
  time: '$context.requestTime',
  caller: '$context.identity.userArn',
  method: '$context.httpMethod',
  path: '$context.path',
  status: '$context.status',
};

/** The HTTP API and its function. Every route needs a request signed with AWS credentials. */
export class Api extends Construct {
  readonly httpApi: HttpApi;
  readonly handler: Handler;

  constructor(scope: Construct, id: string, props: HandlerProps) {
    super(scope, id);
    this.handler = new Handler(this, 'Handler', props);
    this.httpApi = new HttpApi(this, 'HttpApi', {
      apiName: 'xmlcrawl',
      defaultAuthorizer: new HttpIamAuthorizer(),
      createDefaultStage: false,
    });
    const accessLog = new LogGroup(this, 'AccessLog', {
      retention: props.logDays,
      removalPolicy: RemovalPolicy.DESTROY,
    });
    this.httpApi.addStage('Stage', {
      stageName: '$default',
      autoDeploy: true,
      throttle: { rateLimit: 20, burstLimit: 40 },
      accessLogSettings: {
        destination: new LogGroupLogDestination(accessLog),
        format: AccessLogFormat.custom(JSON.stringify(ACCESS_LOG)),
      },
    });
    // One permission for the whole API, as one for each route would near the size limit of a function's policy.
    const integration = new HttpLambdaIntegration('Integration', this.handler.lambda, {
      scopePermissionToRoute: false,
    });
    for (const { route } of Object.values(ROUTES)) {
      const [method, path] = route.split(' ');
      this.httpApi.addRoutes({ path, methods: [method as HttpMethod], integration });
    }
    new CfnOutput(this, 'Url', { value: this.httpApi.apiEndpoint, description: API_OUTPUT });
  }
}
