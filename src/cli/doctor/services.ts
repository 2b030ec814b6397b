import { z } from 'zod';
import type { ClusterSettings } from '../../config/clusters.ts';
import type { Config } from '../../config/config.ts';
import { headersFor } from '../../config/telemetry.ts';
import type { Cluster } from '../../evidence/cluster.ts';
import { sendForJson, urlUnder } from '../../platform/http-client.ts';
import { listSome } from '../../platform/text.ts';
import { attempt, fail, fixForService, off, ok, type Result, together, warn } from './result.ts';

type Service = 'prometheus' | 'loki' | 'alertmanager';

/** Any Prometheus that scrapes the kubelets has it. */
const CONTAINER_METRIC = 'container_memory_working_set_bytes';

const addressOf = (service: Service) => `${service}.url (or ${service.toUpperCase()}_URL)`;
const fixFor = (service: Service) =>
  fixForService(addressOf(service), `tokenEnv, username, passwordEnv and tenant under \`${service}\``);

async function checkPrometheus(name: string, { prometheus }: Cluster): Promise<Result> {
  if (!prometheus) return off(name, `no metrics or charts until ${addressOf('prometheus')} is set`);
  const label = prometheus.settings.namespaceLabel;
  const series = await prometheus.instant(`count by (${label}) (${CONTAINER_METRIC})`);
  return series.some(({ labels }) => labels[label])
    ? ok(name, 'answers, and has container metrics')
    : warn(
        name,
        `answers, but has no ${CONTAINER_METRIC} with the label ${label}`,
        'have it scrape the kubelets, or check tenant, match and namespaceLabel under `prometheus`',
      );
}

async function checkLoki(name: string, { loki }: Cluster): Promise<Result> {
  if (!loki) return off(name, `only the logs that pods still hold until ${addressOf('loki')} is set`);
  const { labels, namespace, pod } = await loki.scheme();
  if (labels.length === 0)
    return warn(name, 'answers, but has no recent logs', 'check loki.tenant, and that logs are sent to it');
  return namespace !== undefined && labels.includes(namespace)
    ? ok(name, `answers; pods are found by ${namespace} and ${pod}`)
    : fail(
        name,
        'no label is known to hold the namespace',
        `set loki.labels.namespace to one of ${listSome(labels, 12)}`,
      );
}

async function checkAlertmanager(name: string, config: Config, cluster: ClusterSettings): Promise<Result[]> {
  const { alertmanager } = cluster;
  if (alertmanager.url === undefined) {
    const isNeeded = config.allow.some(
      ({ actions, clusters }) => actions.includes('silence') && (clusters?.includes(cluster.name) ?? true),
    );
    return isNeeded
      ? [fail(name, '`silence` is allowed, but has no address', `set ${addressOf('alertmanager')}`)]
      : [];
  }
  const headers = headersFor(alertmanager, config.secret);
  await sendForJson(z.array(z.unknown()), urlUnder(alertmanager.url, '/api/v2/silences'), { headers });
  return [ok(name, 'lists its silences')];
}

/** One cluster's Prometheus, Loki and Alertmanager. `named` adds the cluster's name where there are several. */
export function checkServices(
  config: Config,
  cluster: Cluster,
  named: (name: string) => string,
): Promise<Result[]> {
  const check = (service: Service, title: string, run: (name: string) => Promise<Result | Result[]>) =>
    attempt(named(title), fixFor(service), () => run(named(title)));
  return together([
    check('prometheus', 'Prometheus', (name) => checkPrometheus(name, cluster)),
    check('loki', 'Loki', (name) => checkLoki(name, cluster)),
    check('alertmanager', 'Alertmanager', (name) => checkAlertmanager(name, config, cluster.settings)),
  ]);
}
