import type { Signal } from '../../config/telemetry.ts';
import type { Unit } from './describe.ts';

interface Traits {
  title: string;
  unit: Unit;
  /** A smaller change is not worth a mention. */
  floor: number;
  /** How the pods of one workload make one series. The mean is weighted by their traffic. */
  combine: 'sum' | 'mean' | 'max';
}

export const SIGNALS: Record<Signal, Traits> = {
  errors: { title: 'Error rate', unit: 'ratio', floor: 0.01, combine: 'mean' },
  latency: { title: 'Latency', unit: 'seconds', floor: 0.02, combine: 'mean' },
  traffic: { title: 'Traffic', unit: 'rate', floor: 0.5, combine: 'sum' },
  cpu: { title: 'CPU limit use', unit: 'ratio', floor: 0.1, combine: 'max' },
  throttling: { title: 'CPU throttling', unit: 'ratio', floor: 0.1, combine: 'max' },
  memory: { title: 'Memory limit use', unit: 'ratio', floor: 0.1, combine: 'max' },
  volume: { title: 'Disk use', unit: 'ratio', floor: 0.05, combine: 'max' },
};

/** The query for one signal, which is worth running only where `metric` exists. */
export interface Recipe {
  signal: Signal;
  metric: string;
  /** PromQL in which `$selector` stands for label matchers. */
  query: string;
}

interface Convention {
  requests: string;
  failed: string[];
  buckets: string;
  /** A matcher that keeps each request from counting twice. */
  only?: string;
  /** Converts the buckets to seconds. */
  scale?: string;
}

/** Prometheus clients, OpenTelemetry, Micrometer, gRPC and Istio. The first that a workload has is used. */
const CONVENTIONS: Convention[] = [
  {
    requests: 'http_requests_total',
    failed: ['code=~"5.."', 'status=~"5.."'],
    buckets: 'http_request_duration_seconds_bucket',
  },
  {
    requests: 'http_server_request_duration_seconds_count',
    failed: ['http_response_status_code=~"5.."'],
    buckets: 'http_server_request_duration_seconds_bucket',
  },
  {
    requests: 'http_server_requests_seconds_count',
    failed: ['status=~"5.."'],
    buckets: 'http_server_requests_seconds_bucket',
  },
  {
    requests: 'grpc_server_handled_total',
    failed: ['grpc_code=~"Unknown|DeadlineExceeded|ResourceExhausted|Internal|Unavailable|DataLoss"'],
    buckets: 'grpc_server_handling_seconds_bucket',
  },
  {
    requests: 'istio_requests_total',
    failed: ['response_code=~"5.."'],
    buckets: 'istio_request_duration_milliseconds_bucket',
    only: 'reporter="destination"',
    scale: ' / 1000',
  },
];

function recipesOf({ requests, failed, buckets, only, scale = '' }: Convention, by: string): Recipe[] {
  const rate = (metric: string, matcher?: string) =>
    `rate(${metric}{${['$selector', only, matcher].filter(Boolean).join(',')}}[5m])`;
  const total = `sum by (${by}) (${rate(requests)})`;
  // A pod that has never failed has no series for failures, and must still read as zero.
  const failures = [...failed.map((matcher) => rate(requests, matcher)), `0 * ${rate(requests)}`].join(
    ' or ',
  );
  const latency = `histogram_quantile(0.95, sum by (${by}, le) (${rate(buckets)}))${scale}`;
  return [
    { signal: 'errors', metric: requests, query: `sum by (${by}) (${failures}) / ${total}` },
    { signal: 'latency', metric: buckets, query: latency },
    { signal: 'traffic', metric: requests, query: total },
  ];
}

/** The queries for every convention, grouped by these labels. */
export const requestRecipes = (by: readonly string[]) =>
  CONVENTIONS.flatMap((one) => recipesOf(one, by.join(', ')));

export const REQUEST_RECIPES = requestRecipes(['pod']);

const perContainer = (metric: string) =>
  `max by (pod, container) (rate(${metric}{$selector,container!=""}[5m]))`;
const limit = (resource: string) =>
  `max by (pod, container) (kube_pod_container_resource_limits{$selector,resource="${resource}"})`;
const perClaim = (metric: string) => `max by (persistentvolumeclaim) (${metric}{$selector})`;

/** From the kubelet and kube-state-metrics. */
export const RESOURCE_RECIPES: Recipe[] = [
  {
    signal: 'cpu',
    metric: 'container_cpu_usage_seconds_total',
    query: `${perContainer('container_cpu_usage_seconds_total')} / ${limit('cpu')}`,
  },
  {
    signal: 'throttling',
    metric: 'container_cpu_cfs_throttled_periods_total',
    query: `${perContainer('container_cpu_cfs_throttled_periods_total')} / ${perContainer('container_cpu_cfs_periods_total')}`,
  },
  {
    signal: 'memory',
    metric: 'container_memory_working_set_bytes',
    query: `max by (pod, container) (container_memory_working_set_bytes{$selector,container!=""}) / ${limit('memory')}`,
  },
  {
    signal: 'volume',
    metric: 'kubelet_volume_stats_available_bytes',
    query: `1 - ${perClaim('kubelet_volume_stats_available_bytes')} / ${perClaim('kubelet_volume_stats_capacity_bytes')}`,
  },
];

/** A function as the replacement keeps `$&` in a label's value from meaning anything. */
export const fillIn = (query: string, matchers: readonly string[]) =>
  query.replaceAll('$selector', () => matchers.join(','));
