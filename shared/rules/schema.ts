import { z } from 'zod';

const selecting = { css: z.string().optional(), xpath: z.string().optional() };
/** A bare selector is short for an object that holds one. */
const orSelector = <Shape extends z.ZodType>(shape: Shape) => z.union([z.string(), shape]);

const fieldOptions = z.strictObject({
  ...selecting,
  type: z.enum(['text', 'integer', 'number', 'price', 'url', 'html', 'xml']).optional(),
  decimal: z.enum(['.', ',']).optional(),
  all: z.boolean().optional(),
  required: z.boolean().optional(),
  default: z.json().optional(),
  regex: z.string().optional(),
  prefix: z.string().optional(),
  postfix: z.string().optional(),
});

export type FieldDefinition = string | (z.infer<typeof fieldOptions> & { fields?: Record<string, FieldDefinition> });

const field: z.ZodType<FieldDefinition, FieldDefinition> = z.lazy(() =>
  orSelector(fieldOptions.extend({ fields: z.record(z.string(), field).optional() })),
);
const link = orSelector(z.strictObject({ ...selecting, as: z.string().optional() }));

const pageType = z.strictObject({
  items: orSelector(z.strictObject(selecting)).optional(),
  fields: z.record(z.string(), field).optional(),
  detail: z.strictObject({ ...selecting, as: z.string() }).optional(),
  follow: z.union([link, z.array(link)]).optional(),
});

const start = orSelector(
  z.strictObject({
    url: z.string().optional(),
    sitemap: z.string().optional(),
    as: z.string().optional(),
    with: z.record(z.string(), z.json()).optional(),
    range: z
      .strictObject({
        from: z.int().optional(),
        to: z.int(),
        step: z.int().optional(),
        until: z.enum(['empty', 'end']).optional(),
      })
      .optional(),
  }),
);

export const rulesSchema = z.strictObject({
  name: z.string().min(1).max(200).optional(),
  start: z.union([start, z.array(start).min(1)]),
  rate: z.number().min(0).optional(),
  limits: z
    .strictObject({ pages: z.int().min(1), depth: z.int().min(0), minutes: z.number().positive() })
    .partial()
    .optional(),
  key: z.string().optional(),
  hosts: z.array(z.string()).optional(),
  pages: z.record(z.string(), pageType),
});

export type RulesDefinition = z.infer<typeof rulesSchema>;
export type PageTypeDefinition = z.infer<typeof pageType>;
export type StartDefinition = z.infer<typeof start>;
