export type { SecretSource } from '../shared/aws/settings.ts';
export { Crawler } from './crawler.ts';
export type { CrawlerProps } from './props.ts';
