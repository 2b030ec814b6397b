import { setTimeout as sleep } from 'node:timers/promises';
import { serveSilences } from './api.ts';
import { notification, toAlert, type Alert } from './notifications.ts';
import { evaluate, type Cluster } from './rules.ts';
import { createSilences } from './silences.ts';

interface Options {
  cluster: Cluster;
  /** Without one, nothing is sent and only the silences API is of use. It can be given later. */
  webhookUrl?: string;
  token?: string;
  /** The base of each alert's generatorURL. */
  prometheusUrl?: string;
  intervalMs?: number;
}

/** Stands in for Prometheus's rules and for Alertmanager, grouping by namespace. */
export async function startAlerting({
  cluster,
  intervalMs = 250,
  prometheusUrl = 'http://prometheus.example',
  ...options
}: Options) {
  const silences = createSilences();
  const api = await serveSilences(silences);
  const stopping = new AbortController();
  const told = new Map<string, Alert[]>();
  const firing = () => evaluate(cluster, Date.now()).map((alert) => toAlert(alert, prometheusUrl));

  /** Says whether the notification is done with. As in Alertmanager, only a 5xx or no answer is tried again. */
  async function deliver(url: string, body: object): Promise<boolean> {
    const response = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', authorization: `Bearer ${options.token ?? ''}` },
      body: JSON.stringify(body),
      signal: AbortSignal.any([stopping.signal, AbortSignal.timeout(10_000)]),
    }).catch(() => undefined);
    await response?.body?.cancel();
    return response !== undefined && response.status < 500;
  }

  async function notify(url: string) {
    const alerts = firing();
    for (const namespace of new Set([...told.keys(), ...alerts.map(({ labels }) => labels.namespace)])) {
      const isHeard = ({ labels }: Alert) => labels.namespace === namespace && !silences.mute(labels);
      const known = told.get(namespace) ?? [];
      const body = notification(namespace, known.filter(isHeard), alerts.filter(isHeard), api.url);
      if (!body || !(await deliver(url, body))) continue;
      const muted = known.filter((alert) => !isHeard(alert));
      told.set(namespace, [...muted, ...body.alerts.filter(({ status }) => status === 'firing')]);
    }
  }

  async function run() {
    while (!stopping.signal.aborted) {
      if (options.webhookUrl) await notify(options.webhookUrl);
      await sleep(intervalMs, undefined, { signal: stopping.signal }).catch(() => undefined);
    }
  }
  const running = run();

  return {
    url: api.url,
    firing,
    silences: silences.list,
    sendTo(webhookUrl: string) {
      options.webhookUrl = webhookUrl;
    },
    async stop() {
      stopping.abort();
      await running;
      await api.close();
    },
  };
}
