import type { Alert } from '../../src/alerts/alert.ts';
import type { Subject } from '../../src/alerts/subject.ts';
import { parseConfig } from '../../src/config/config.ts';
import { type Report, reportSchema } from '../../src/diagnosis/report.ts';
import { connectClusters } from '../../src/evidence/cluster.ts';
import { event } from '../../src/sandbox/kubernetes/builders.ts';
import { triageByRules } from '../../src/triage/rules.ts';
import { startCluster } from '../support/cluster.ts';

export * from '../../src/sandbox/kubernetes/builders.ts';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;

export const timeAgo = (ms: number) => new Date(Date.now() - ms).toISOString();

/** Any object that has no builder: `object('v1', 'ConfigMap', 'shop/settings', { data })`. */
export function object(apiVersion: string, kind: string, path: string, { metadata, ...rest } = {}) {
  const [name, namespace] = path.split('/').reverse();
  return { apiVersion, kind, metadata: { name, namespace, ...metadata }, ...rest };
}

export const alertOn = (subject: Partial<Subject>, fields: Partial<Alert> = {}): Alert => ({
  source: 'alertmanager',
  fingerprint: JSON.stringify(subject),
  status: 'firing',
  name: 'ServiceDegraded',
  severity: 'critical',
  subject: { cluster: 'default', ...subject },
  summary: '',
  labels: {},
  annotations: {},
  startsAt: Date.now() - 30_000,
  ...fields,
});

/** "code Kind/name confidence" for each cause, in order. */
export const verdicts = ({ causes }: Report) =>
  causes.map(({ code, object, confidence }) => `${code} ${object?.kind}/${object?.name} ${confidence}`);

/** The summaries of the evidence that the first cause cites, one to a line. */
export const cited = ({ causes: [cause], evidence }: Report) =>
  cause.evidence.map((id) => evidence.find((item) => item.id === id).summary).join('\n');

/** The report on "shop", "shop/checkout" or a subject, as for an alert that began 30 s ago. */
export async function diagnoseIn(
  { kubeconfig },
  about: string | Partial<Subject> = 'shop',
  { alerts, settings = {} } = {},
) {
  const [namespace, name] = typeof about === 'string' ? about.split('/') : [];
  const subject = { cluster: 'default', ...(typeof about === 'string' ? { namespace, name } : about) };
  const { report } = await triageByRules({
    cluster: connectClusters(parseConfig(settings, { KUBECONFIG: kubeconfig })).get('default'),
    subject,
    alerts: alerts ?? [alertOn(subject)],
    runbooks: { match: () => undefined },
  });
  return reportSchema.parse(report);
}

/**
 * A sandbox cluster of three nodes in which `manifests` have been healthy for a day. What a test changes
 * afterwards is recent. The helpers that write a status by hand stop the controllers, which would undo it.
 */
export async function given(manifests = [], options = {}) {
  const cluster = await startCluster(options);
  cluster.ago(24 * HOUR, () => cluster.apply(...manifests));

  /** The pods of a workload, by its `app` label, newest first. */
  function podsOf(path: string) {
    const [namespace, app] = path.split('/');
    return cluster
      .list('Pod')
      .filter(({ metadata }) => metadata.namespace === namespace && metadata.labels?.app === app)
      .sort((a, b) => b.metadata.creationTimestamp.localeCompare(a.metadata.creationTimestamp));
  }
  const pathOf = ({ metadata }) => `${metadata.namespace}/${metadata.name}`;

  function editPod(path: string, change) {
    cluster.setControllers(false);
    cluster.edit('Pod', pathOf(podsOf(path)[0]), change);
  }

  /** Lays `status` over that of one container of the newest pod: the first, unless it has a `name`. */
  function setContainer(path: string, status) {
    editPod(path, (pod) => {
      const { containerStatuses, initContainerStatuses = [], conditions } = pod.status;
      const all = [...containerStatuses, ...initContainerStatuses];
      Object.assign(all.find(({ name }) => name === status.name) ?? all[0], status);
      if (status.ready !== false) return;
      const ready = conditions.find(({ type }) => type === 'Ready');
      Object.assign(ready, { status: 'False', lastTransitionTime: timeAgo(2 * MINUTE) });
    });
  }

  /** Writes the newest pod's log, ending `ago` milliseconds back. */
  function log(path: string, current: string[], { container, previous, ago = 0 } = {}) {
    const [pod] = podsOf(path);
    const name = container ?? pod.spec.containers[0].name;
    cluster.setControllers(false);
    cluster.ago(ago, () => cluster.setLog(pathOf(pod), name, { current, previous }));
  }

  /** Records a warning about an object, or about the newest pod of the workload at a path. */
  function warn(about, reason: string, message: string, { ago = 0, fieldPath, ...rest } = {}) {
    const target = typeof about === 'string' ? podsOf(about)[0] : about;
    const happening = event(target, { reason, message, time: Date.now() - ago, ...rest });
    cluster.apply({ ...happening, involvedObject: { ...happening.involvedObject, fieldPath } });
  }

  /** Changes a Deployment's pod template: `change` gets its first container and its pod spec. */
  const rollOut = (path: string, change, ago = 3 * MINUTE) =>
    cluster.ago(ago, () =>
      cluster.edit('Deployment', path, ({ spec: { template } }) =>
        change(template.spec.containers[0], template.spec),
      ),
    );

  const diagnose = (...args) => diagnoseIn(cluster, ...args);
  return { ...cluster, podsOf, editPod, setContainer, log, warn, rollOut, diagnose };
}
