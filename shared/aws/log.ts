import { Logger } from '@aws-lambda-powertools/logger';
import { SERVICE } from './settings.ts';

export const log = new Logger({ serviceName: SERVICE });
