import { formatQuantity, parseQuantity } from '../../evidence/kubernetes/quantity.ts';
import { clock, formatValue } from '../../evidence/prometheus/describe.ts';
import type { Metrics } from '../../evidence/prometheus/gather.ts';
import type { Reading } from '../../evidence/prometheus/readings.ts';
import { stepOf } from '../../evidence/prometheus/series.ts';
import { listSome } from '../../platform/text.ts';
import { kubectl } from '../facts.ts';
import type { Finding } from '../finding.ts';
import type { Topology } from '../topology.ts';
import type { Workload } from '../workloads.ts';

const THROTTLED = 0.25;
const SPIKE = 2;
const SLOWER = 2;
const FULL = 0.95;
const FILLING = 0.85;

const onset = ({ summary }: Reading) => summary.changedAt ?? 0;
const factor = ({ summary }: Reading) => summary.current / summary.baseline;
const percent = ({ summary }: Reading) => formatValue(summary.current, 'ratio');
const factsOf = (readings: readonly Reading[]) => readings.map(({ fact }) => fact);

function createView(metrics: Metrics, topology: Topology) {
  const live = new Map(
    metrics.readings
      .filter(({ isLive }) => isLive)
      .map((one) => [`${one.namespace ?? ''}/${one.name}/${one.signal}`, one]),
  );
  const read = ({ namespace = '', name }: Omit<Workload['ref'], 'kind'>, signal: Reading['signal']) =>
    live.get(`${namespace}/${name}/${signal}`);
  const risen = ({ ref }: Workload, ...signals: Reading['signal'][]) =>
    signals.flatMap((signal) => read(ref, signal) ?? []).filter(({ summary }) => summary.trend === 'rose');
  // Rates are smoothed over minutes, so onsets this close together cannot be put in order.
  const slack = Math.max(120_000, 2000 * stepOf(metrics.window));
  return {
    read,
    risen,
    follows: (effect: Reading, cause: Reading) => onset(effect) >= onset(cause) - slack,
    isAlertedOn: ({ ref }: Workload, metric: RegExp) =>
      metrics.subject === ref.name && metrics.alerts.some(({ fact }) => metric.test(fact.query ?? '')),
    callersOf: (workload: Workload) =>
      [...new Set(topology.servicesOf(workload).flatMap(topology.clientsOf))].filter(
        (other) => other !== workload,
      ),
    calleesOf: (workload: Workload) =>
      topology
        .callsOf(workload)
        .flatMap(topology.backendsOf)
        .filter((other) => other !== workload),
    isAutoscaled: ({ ref }: Workload) =>
      topology
        .all('HorizontalPodAutoscaler', ref.namespace)
        .some(({ spec }) => spec?.scaleTargetRef.name === ref.name),
  };
}
type View = ReturnType<typeof createView>;

/** Traffic that doubles and hurts. Traffic that follows the errors is retries, and no cause. */
function trafficSpike(workload: Workload, view: View): Finding | undefined {
  const [traffic] = view.risen(workload, 'traffic');
  if (!traffic || !(traffic.summary.baseline > 0 && factor(traffic) >= SPIKE)) return undefined;
  const harm = view.risen(workload, 'errors', 'latency', 'throttling');
  if (harm.length === 0 || !harm.every((reading) => view.follows(reading, traffic))) return undefined;

  const { ref, desired } = workload;
  const { baseline, current } = traffic.summary;
  const strain = view.risen(workload, 'cpu', 'throttling');
  const replicas = desired * SPIKE;
  const isAutoscaled = view.isAutoscaled(workload);
  const canScale = ref.kind === 'Deployment' && !isAutoscaled && desired > 0;
  return {
    code: 'workload.traffic-spike',
    confidence: strain.length > 0 ? 'high' : 'medium',
    summary: `Traffic to ${ref.name} rose from ${formatValue(baseline, 'rate')} to ${formatValue(current, 'rate')} at ${clock(onset(traffic))} UTC, and it has not kept up.`,
    object: ref,
    facts: factsOf([...new Set([traffic, ...harm, ...strain])]),
    nextSteps: [
      ...(canScale
        ? [`Scale ${ref.name} from ${desired} to ${replicas} replicas, if what it calls can take the load.`]
        : []),
      ...(isAutoscaled
        ? [`Check that the autoscaler of ${ref.name} is adding replicas and has room to.`]
        : []),
      'Find out who is calling: a retry loop or a crawler needs a rate limit, not capacity.',
    ],
    // More replicas only help a workload that is itself short of CPU.
    fix: canScale && strain.length > 0 ? { action: 'scale', target: ref, params: { replicas } } : undefined,
  };
}

/** Many healthy containers are throttled all day. It is a cause only when it hurts, or is what the alert is about. */
function throttled(workload: Workload, view: View): Finding | undefined {
  const { ref, template } = workload;
  const throttling = view.read(ref, 'throttling');
  if (!throttling || throttling.summary.current < THROTTLED) return undefined;
  const isNew = throttling.summary.trend === 'rose';
  const harm = view
    .risen(workload, 'latency', 'errors')
    .filter((reading) => isNew && view.follows(reading, throttling));
  const isAlerted = view.isAlertedOn(workload, /throttled/);
  const cpu = view.read(ref, 'cpu');
  const isPinned = isNew && (cpu?.summary.current ?? 0) >= 0.9;
  if (harm.length === 0 && !isAlerted && !isPinned) return undefined;

  const container = template.spec?.containers.find(({ name }) => name === throttling.container);
  const limit = container?.resources?.limits?.cpu;
  const cpuLimit = limit && formatQuantity('cpu', 2 * parseQuantity(limit));
  return {
    code: 'container.throttled',
    confidence: harm.length > 0 || isAlerted ? 'high' : 'medium',
    summary: `${ref.name} is held back by its CPU limit${limit ? ` of ${limit}` : ''}: it is throttled in ${percent(throttling)} of its scheduling periods.`,
    object: ref,
    facts: factsOf([throttling, ...harm, ...(cpu ? [cpu] : [])]),
    nextSteps: [
      container && limit && cpuLimit
        ? `Raise the CPU limit of container ${container.name} from ${limit} to ${cpuLimit}, or remove it.`
        : `Raise the CPU limit of ${ref.name}, or remove it.`,
    ],
    fix:
      container && cpuLimit
        ? { action: 'set-resources', target: ref, params: { container: container.name, cpuLimit } }
        : undefined,
  };
}

/** The deepest slow service: its callers suffer, and nothing that it calls has slowed. */
function slowDependency(workload: Workload, view: View): Finding | undefined {
  const slowed = (one: Workload) => view.risen(one, 'latency').find((reading) => factor(reading) >= SLOWER);
  const latency = slowed(workload);
  if (!latency || view.calleesOf(workload).some(slowed)) return undefined;
  const callers = view.callersOf(workload).flatMap((caller) => {
    const [harm] = view
      .risen(caller, 'latency', 'errors')
      .filter((reading) => view.follows(reading, latency));
    return harm ? [{ ref: caller.ref, harm }] : [];
  });
  if (callers.length === 0) return undefined;

  const { ref } = workload;
  const { baseline, current } = latency.summary;
  return {
    code: 'dependency.slow',
    confidence: 'medium',
    summary: `${ref.name} slowed from ${formatValue(baseline, 'seconds')} to ${formatValue(current, 'seconds')} at ${clock(onset(latency))} UTC, and holds up ${listSome(callers.map((caller) => caller.ref.name))}.`,
    object: ref,
    facts: factsOf([latency, ...callers.slice(0, 3).map(({ harm }) => harm)]),
    nextSteps: [
      `Look at what ${ref.name} waits for: its slow queries, locks and outside calls. Scaling its callers would add to its load.`,
    ],
    affected: callers.map((caller) => caller.ref),
    isSymptom: true,
  };
}

function fullVolume(reading: Reading, topology: Topology, metrics: Metrics): Finding | undefined {
  const { namespace, name, summary, isLive } = reading;
  const mountsOf = ({ everyPod }: Workload) =>
    everyPod
      .flatMap(({ spec }) => spec?.volumes ?? [])
      .flatMap(({ persistentVolumeClaim: claim }) => (claim?.claimName === name ? [claim] : []));
  const owner = topology.workloads.find((one) => one.ref.namespace === namespace && mountsOf(one).length > 0);
  const isAlerted =
    metrics.subject === name ||
    metrics.alerts.some(({ alert }) => alert.labels.persistentvolumeclaim === name);
  // A volume that nothing writes to is meant to be full.
  const isReadOnly = owner && mountsOf(owner).every(({ readOnly }) => readOnly);
  if (!isLive || isReadOnly || summary.current < (isAlerted ? FILLING : FULL)) return undefined;

  const size = topology.find('PersistentVolumeClaim', namespace, name)?.status?.capacity?.storage;
  return {
    code: 'volume.full',
    confidence: isAlerted || (summary.current >= 0.99 && summary.trend === 'rose') ? 'high' : 'medium',
    summary: `Volume ${name}${owner ? ` of ${owner.ref.name}` : ''} is ${percent(reading)} full.`,
    object: owner?.ref ?? { kind: 'PersistentVolumeClaim', namespace, name },
    facts: [reading.fact],
    nextSteps: [
      `Free space on ${name}, or enlarge it${size ? ` from ${size}` : ''}: ${kubectl(`edit pvc ${name}`, namespace)}`,
    ],
  };
}

/** Causes that only metrics show. A workload gets the deepest one: load explains throttling, and both explain slowness. */
export function analyzeMetrics(metrics: Metrics, topology: Topology): Finding[] {
  const view = createView(metrics, topology);
  const ofWorkloads = topology.workloads.flatMap((workload) => {
    const slow = slowDependency(workload, view);
    const deeper = trafficSpike(workload, view) ?? throttled(workload, view);
    return deeper ? [{ ...deeper, affected: slow?.affected }] : (slow ?? []);
  });
  const volumes = metrics.readings.filter(({ signal }) => signal === 'volume');
  return [...volumes.flatMap((reading) => fullVolume(reading, topology, metrics) ?? []), ...ofWorkloads];
}
