import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';
import { type MetricName, SERVICE, setting } from './settings.ts';

const metrics = new Metrics({ namespace: SERVICE, serviceName: setting('stack') });

export function count(name: MetricName, value = 1): void {
  if (value > 0) metrics.addMetric(name, MetricUnit.Count, value);
}

/** One log line holds all that an invocation has counted. */
export function flushMetrics(): void {
  if (metrics.hasStoredMetrics()) metrics.publishStoredMetrics();
}
