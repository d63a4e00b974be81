import { GetObjectCommand } from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import { handle } from 'hono/aws-lambda';
import { createApi } from '../shared/api/api.ts';
import { bundledRules } from '../shared/aws/bundled.ts';
import { log } from '../shared/aws/log.ts';
import { openAwsPorts, s3 } from '../shared/aws/ports.ts';
import { setting } from '../shared/aws/settings.ts';

const LINK_SECONDS = 900;

export const handler = handle(
  createApi(
    { ...openAwsPorts(), deployedRules: bundledRules() },
    (error, path) => log.error('A request failed', { crawlId: /^\/crawls\/([^/]+)/.exec(path)?.[1], path, error }),
    (Key) =>
      getSignedUrl(
        s3,
        new GetObjectCommand({ Bucket: setting('bucket'), Key, ResponseContentDisposition: 'attachment' }),
        {
          expiresIn: LINK_SECONDS,
        },
      ),
  ),
);
