import { refOf, type Service } from '../../../evidence/kubernetes/objects.ts';
import { formatLabels } from '../../../evidence/kubernetes/selectors.ts';
import { nearest } from '../../../platform/text.ts';
import { logFact, objectFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import type { Analyzer, Scene } from '../../scene.ts';
import { isBatch, type Workload } from '../../workloads.ts';
import { clientsIn, failedCallsTo, namesOf, refsOf, unnamedCallsTo } from './calls.ts';

type Labels = Record<string, string>;

const labelsOf = ({ pods, template }: Workload): Labels => (pods.at(-1) ?? template).metadata?.labels ?? {};

/** The workload that a Service is meant for: its namesake, else the one that it all but selects. */
function intendedBy(service: Service, selector: Labels, scene: Scene): Workload | undefined {
  const { name, namespace } = service.metadata;
  const running = scene.workloads.filter(
    (one) => one.ref.namespace === namespace && one.pods.length > 0 && !isBatch(one),
  );
  const namesake = running.find(({ ref }) => ref.name === name);
  if (namesake || scene.backendsOf(service).length > 0) return namesake;
  const likeness = (workload: Workload) => {
    const labels = labelsOf(workload);
    const isFree = scene.servicesOf(workload).length === 0;
    const scores = Object.entries(selector).map(([key, value]): number => {
      if (labels[key] === value) return 1;
      return isFree && nearest(value, Object.values(labels)) ? 0.75 : 0;
    });
    const isNamedAlike = name.startsWith(`${workload.ref.name}-`) || workload.ref.name.startsWith(`${name}-`);
    const mean = scores.reduce((sum, score) => sum + score, 0) / scores.length;
    return isNamedAlike || isFree ? mean + (isNamedAlike ? 0.5 : 0) : 0;
  };
  const [best] = running
    .map((workload) => ({ workload, score: likeness(workload) }))
    .sort((a, b) => b.score - a.score);
  return best && best.score >= 0.5 ? best.workload : undefined;
}

function wrongSelector(service: Service, scene: Scene): Finding | undefined {
  const { metadata, spec } = service;
  const selector = spec?.selector ?? {};
  if (
    Object.keys(selector).length === 0 ||
    spec?.type === 'ExternalName' ||
    !scene.knows('Pod', metadata.namespace)
  )
    return undefined;
  const backends = scene.backendsOf(service);
  // One that selects another workload is wrong only if that has a Service of its own, and its namesake is left with none.
  const isTaken = backends.every(
    ({ ref }) => ref.name !== metadata.name && scene.find('Service', ref.namespace, ref.name),
  );
  const intended = isTaken ? intendedBy(service, selector, scene) : undefined;
  const isCutOff = intended !== undefined && scene.servicesOf(intended).length === 0;
  if (!intended || (backends.length > 0 && !isCutOff)) return undefined;

  const complaints = [...failedCallsTo(service, scene), ...unnamedCallsTo(intended, scene)];
  const callers = [...clientsIn(complaints), ...scene.clientsOf(service)];
  const isNamesake = intended.ref.name === metadata.name;
  const isMissed = complaints.length > 0 || scene.isSubject(metadata);
  // A Service for standby replicas or for a canary is often empty, and nothing calls it.
  if (!isMissed && !isNamesake && !isCutOff && callers.length === 0) return undefined;

  const labels = labelsOf(intended);
  const wrong = Object.fromEntries(Object.entries(selector).filter(([key, value]) => labels[key] !== value));
  const written = intended.template.metadata?.labels ?? {};
  const shown = Object.fromEntries(
    Object.entries(labels).filter(([key]) => key in selector || key in written),
  );
  const selected = backends.length > 0 ? `the pods of ${namesOf(backends)}` : 'no pod';
  return {
    code: 'service.selector',
    confidence: isMissed || (isNamesake && backends.length === 0) ? 'high' : 'medium',
    summary: `Service ${metadata.name} selects ${selected}: it asks for ${formatLabels(wrong)}, and the pods of ${intended.ref.name} have ${formatLabels(shown) || 'no labels'}.`,
    object: refOf(service),
    facts: [
      objectFact(
        refOf(service),
        `Service ${metadata.name} has the selector ${formatLabels(selector)}, which matches ${selected}`,
      ),
      objectFact(intended.ref, `The pods of ${intended.ref.name} have the labels ${formatLabels(labels)}`),
      ...complaints.slice(0, 2).map(logFact),
    ],
    nextSteps: [
      `Make the selector of Service ${metadata.name} match ${formatLabels(shown)}, or find out why the pods lack ${formatLabels(wrong)}.`,
    ],
    affected: refsOf([...callers, intended]),
  };
}

export const serviceSelector: Analyzer = (scene) =>
  scene.all('Service').flatMap((service) => wrongSelector(service, scene) ?? []);
