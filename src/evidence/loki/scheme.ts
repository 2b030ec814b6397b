import type { ClusterSettings } from '../../config/clusters.ts';

/** How a Loki names the Kubernetes origin of a line. */
export interface Scheme {
  namespace?: string;
  pod: string;
  /** When false, the pod is structured metadata, which can be filtered only after a pipe. */
  podIsIndexed: boolean;
  container?: string;
  /** Every stream label. */
  labels: string[];
}

/** Promtail and Alloy, OpenTelemetry, Fluent Bit, Vector and Fluentd. */
const spellings = (word: string) => [
  word,
  `k8s_${word}_name`,
  `kubernetes_${word}_name`,
  `kubernetes_pod_${word}`,
  `${word}_name`,
];

/** Picks the scheme from the stream labels that exist. What the config names wins. */
export function schemeOf(labels: string[], configured: ClusterSettings['loki']['labels']): Scheme {
  const find = (word: keyof typeof configured) =>
    configured[word] ?? spellings(word).find((label) => labels.includes(label));
  const namespace = find('namespace');
  const pod = find('pod') ?? (namespace === 'k8s_namespace_name' ? 'k8s_pod_name' : 'pod');
  return { namespace, pod, podIsIndexed: labels.includes(pod), container: find('container'), labels };
}
