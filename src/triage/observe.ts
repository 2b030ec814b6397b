import type { Alert } from '../alerts/alert.ts';
import type { Subject } from '../alerts/subject.ts';
import { suspectsClusterDns } from '../diagnosis/analyzers/traffic/dns.ts';
import { isStrong } from '../diagnosis/complaints.ts';
import { createScene, type Scene } from '../diagnosis/scene.ts';
import { mapTopology, type Topology } from '../diagnosis/topology.ts';
import type { Cluster } from '../evidence/cluster.ts';
import type { Ledger } from '../evidence/evidence.ts';
import { gatherLogs } from '../evidence/loki/gather.ts';
import { gatherMetrics } from '../evidence/prometheus/gather.ts';
import { onsetOf } from '../evidence/prometheus/inquiry.ts';
import { listSome } from '../platform/text.ts';
import { type Collector, createCollector } from './collect.ts';
import { readPodLogs } from './logs.ts';
import { withLokiLines } from './loki-lines.ts';
import { namespacesOf, resolveSubject } from './subject.ts';

export interface Question {
  cluster: Cluster;
  subject: Subject;
  alerts: readonly Alert[];
  /** When the trouble began, in milliseconds since the epoch; else the start of the first alert. */
  since?: number;
}

const mayReadIn =
  ({ settings }: Cluster) =>
  (namespace: string) =>
    settings.namespaces?.includes(namespace) ?? true;

async function readObjects(collector: Collector, question: Question, ledger: Ledger) {
  let { subject } = question;
  if (subject.namespace === undefined && subject.name !== undefined && subject.kind !== 'Node') {
    const found = await collector.locate(subject.name);
    if (found.length === 1) subject = { ...subject, namespace: found[0] };
    if (found.length > 1)
      ledger.gap('kubernetes', `${subject.name} runs in ${listSome(found)}; name one namespace`);
  }
  const isNode = subject.namespace === undefined && subject.name !== undefined;
  const { read: namespaces, left } = namespacesOf(subject, isNode ? [] : question.alerts);
  if (left.length > 0)
    ledger.gap('kubernetes', `only the namespaces with most alerts were read, not ${listSome(left)}`);
  await (isNode
    ? collector.readNode(subject)
    : collector.readNamespaces(namespaces, mayReadIn(question.cluster)));
  const topology = mapTopology(collector.snapshot);
  return { topology, namespaces, subject: resolveSubject(subject, topology) };
}

/** The namespace of a dependency that errors point to, when it has not been read. */
function trailOf(scene: Scene, cluster: Cluster): string | undefined {
  const named = scene.complaints
    .filter(isStrong)
    .map(({ destination, service }) =>
      destination?.is === 'unread' ? undefined : service?.metadata.namespace,
    );
  return [...named, suspectsClusterDns(scene) ? 'kube-system' : undefined].find(
    (namespace) => namespace !== undefined && !scene.knows('Pod', namespace) && mayReadIn(cluster)(namespace),
  );
}

/** Reads Kubernetes, Prometheus and Loki side by side. Whatever fails is a gap in the ledger. */
export async function observe(question: Question, ledger: Ledger) {
  const { cluster } = question;
  const collector = createCollector(cluster.kubernetes, ledger);
  const since = onsetOf(question, collector.snapshot.now);
  const objects = readObjects(collector, question, ledger);

  const readTelemetry = async () => {
    // A name that was guessed from a pod's may be wrong, and only the cluster can say.
    const { subject } =
      question.subject.pod !== undefined && question.subject.kind === undefined ? await objects : question;
    const inquiry = { ...question, subject };
    const { prometheus, loki } = cluster;
    return Promise.all([
      prometheus && gatherMetrics(prometheus, inquiry, ledger),
      loki && gatherLogs(loki, inquiry, ledger),
    ]);
  };
  const readLogs = async () => {
    const { topology, subject, namespaces } = await objects;
    return namespaces.length > 0 ? readPodLogs(cluster.kubernetes, topology, subject, since, ledger) : [];
  };
  const [{ topology, subject, namespaces }, podLogs, [metrics, lokiLines]] = await Promise.all([
    objects,
    readLogs(),
    readTelemetry(),
  ]);

  const sceneOf = (known: Topology, logs = podLogs) =>
    createScene(known, withLokiLines(logs, lokiLines, known, subject), { subject, since });
  const scene = sceneOf(topology);
  const trail = trailOf(scene, cluster);
  if (trail === undefined) return { scene, namespaces, metrics, lokiLines };

  await collector.readNamespaces([trail], mayReadIn(cluster));
  const wider = mapTopology(collector.snapshot);
  const blamed = new Set(
    scene.complaints.flatMap(({ service }) =>
      service?.metadata.namespace === trail ? wider.backendsOf(service) : [],
    ),
  );
  const more = await readPodLogs(
    cluster.kubernetes,
    { ...wider, workloads: [...blamed] },
    subject,
    since,
    ledger,
  );
  return { scene: sceneOf(wider, [...podLogs, ...more]), namespaces, metrics, lokiLines };
}
