/** The environment variables through which the stack tells a function where things are. */
export const VARIABLES = {
  bucket: 'XMLCRAWL_BUCKET',
  table: 'XMLCRAWL_TABLE',
  fetchQueue: 'XMLCRAWL_FETCH_QUEUE',
  convertQueue: 'XMLCRAWL_CONVERT_QUEUE',
  privateHosts: 'XMLCRAWL_PRIVATE_HOSTS',
} as const;

/** The names of the table's key attributes. */
export const PARTITION_KEY = 'pk';
export const SORT_KEY = 'sk';

export function setting(name: keyof typeof VARIABLES): string {
  const value = process.env[VARIABLES[name]];
  if (!value) throw new Error(`${VARIABLES[name]} is not set. Deploy this function with the Crawler construct.`);
  return value;
}

/** The private hosts that the deployer allows. */
export function privateHosts(): string[] {
  return (process.env[VARIABLES.privateHosts] ?? '').split(',').filter(Boolean);
}
