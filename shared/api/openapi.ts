import * as z from 'zod';
import manifest from '../../package.json' with { type: 'json' };
import { ROUTES, type Route } from './routes.ts';
import { PROBLEM } from './schemas.ts';

export function openApiDocument(): { openapi: string } & Record<string, unknown> {
  const paths: Record<string, Record<string, object>> = {};
  for (const [operationId, route] of Object.entries<Route>(ROUTES)) {
    const [method, path] = route.route.split(' ');
    paths[path] = { ...paths[path], [method.toLowerCase()]: { operationId, ...operationOf(route) } };
  }
  const description = 'On AWS, a Signature Version 4 for the service execute-api. `xmlcrawl serve` needs none.';
  return {
    openapi: '3.1.0',
    info: { title: 'xmlcrawl', version: manifest.version },
    paths,
    security: [{ sigv4: [] }, {}],
    components: { securitySchemes: { sigv4: { type: 'apiKey', in: 'header', name: 'Authorization', description } } },
  };
}

function operationOf({ route, summary, headers, query, body, status, answer }: Route): object {
  const inPath = Array.from(route.matchAll(/\{(\w+)\}/g), ([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const optional = (place: string, fields?: z.ZodObject): object[] =>
    Object.entries(fields?.shape ?? {}).map(([name, field]) => ({
      name,
      in: place,
      schema: schemaOf(field, 'output'),
    }));
  return {
    summary,
    parameters: [...inPath, ...optional('query', query), ...optional('header', headers)],
    requestBody: body && {
      content: body === 'page' ? { '*/*': {} } : { 'application/json': { schema: schemaOf(body, 'input') } },
    },
    responses: {
      [status ?? 200]: {
        description: status === 202 ? 'The queued job' : 'Done',
        content:
          typeof answer === 'string'
            ? { [answer]: {} }
            : { 'application/json': { schema: schemaOf(answer, 'output') } },
      },
      default: {
        description: 'A problem',
        content: { 'application/problem+json': { schema: schemaOf(PROBLEM, 'output') } },
      },
    },
  };
}

function schemaOf(shape: z.ZodType, io: 'input' | 'output'): object {
  const { $schema, ...schema } = z.toJSONSchema(shape, { io });
  return schema;
}
