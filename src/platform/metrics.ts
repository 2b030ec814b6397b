import { Counter, Gauge, Histogram, Registry } from 'prom-client';

/** What `/metrics` serves. Each module declares its own metrics at its top. */
export const registry = new Registry();

const options = <L extends string>(name: string, help: string, labelNames: readonly L[]) => ({
  name: `greenlight_${name}`,
  help,
  labelNames,
  registers: [registry],
});

export const counter = <L extends string>(name: string, help: string, labels: readonly L[] = []) =>
  new Counter(options(name, help, labels));

export const gauge = <L extends string>(name: string, help: string, labels: readonly L[] = []) =>
  new Gauge(options(name, help, labels));

/** A histogram of durations in seconds. */
export const timer = <L extends string>(name: string, help: string, labels: readonly L[] = []) =>
  new Histogram({ ...options(name, help, labels), buckets: [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 120] });
