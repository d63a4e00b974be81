import { handle } from 'hono/aws-lambda';
import { createApi } from '../shared/api/api.ts';
import { log } from '../shared/aws/log.ts';
import { openAwsPorts } from '../shared/aws/ports.ts';

export const handler = handle(createApi(openAwsPorts(), (error) => log.error('A request failed', { error })));
