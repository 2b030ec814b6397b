import type { ObjectRef } from '../alerts/subject.ts';
import type { Fact } from '../evidence/evidence.ts';
import { containersOf, type KubeEvent, lastSeen, refOf, timeOf } from '../evidence/kubernetes/objects.ts';
import type { Pattern } from '../evidence/logs/patterns.ts';
import { redact } from '../platform/redact.ts';
import { clip, count, formatDuration } from '../platform/text.ts';
import type { ContainerLog } from './complaints.ts';
import { mainContainerOf, type Run } from './runs.ts';
import { isBatch, type Workload } from './workloads.ts';

export const kubectl = (command: string, namespace?: string): string =>
  `kubectl ${namespace ? `-n ${namespace} ` : ''}${command}`;

/** Someone else's words, on one short line. They are redacted first, since a cut could hide a secret's shape. */
export const quote = (text = '', max = 160): string =>
  clip(
    redact(text)
      .replace(/^\[(?:error|fatal|emerg|crit)\] /i, '')
      .replace(/\s+/g, ' ')
      .trim()
      .replace(/\.$/, ''),
    max,
  );

export const ago = (time: number, now: number): string => `${formatDuration(Math.max(1000, now - time))} ago`;

/** Something read from one object. */
export function objectFact({ kind, namespace, name }: ObjectRef, summary: string, detail?: string): Fact {
  return {
    source: 'kubernetes',
    summary,
    detail,
    query: kubectl(`describe ${kind.toLowerCase()} ${name}`, namespace),
  };
}

export function eventFact(event: KubeEvent, now: number): Fact {
  const { kind = '', name = '' } = event.involvedObject;
  const times = event.series?.count ?? event.count ?? 1;
  const when = `${times > 1 ? `${times} times, last ` : ''}${ago(lastSeen(event), now)}`;
  const reason = event.reason && event.reason !== 'Failed' ? `${event.reason} event` : 'Event';
  return {
    source: 'kubernetes',
    summary: `${reason} on ${kind} ${name}, ${when}: ${quote(event.message, 220)}`,
    detail: (event.message?.length ?? 0) > 220 ? event.message : undefined,
    query: kubectl(`get events --field-selector involvedObject.name=${name}`, event.metadata.namespace),
  };
}

export function logFact({ log, pattern }: { log: ContainerLog; pattern: Pattern }): Fact {
  const { name, namespace } = log.pod.metadata;
  const lines = pattern.count > 1 ? ` ${count(pattern.count, 'line')} like` : '';
  return {
    source: log.query === undefined ? 'kubernetes' : 'loki',
    summary: `${log.previous ? 'Before it last ended, ' : ''}${name} logged${lines}: ${quote(pattern.headline, 240)}`,
    detail: pattern.example,
    query:
      log.query ?? kubectl(`logs ${name} -c ${log.container}${log.previous ? ' --previous' : ''}`, namespace),
  };
}

export function runFact({ pod, container, status, ending }: Run, now: number): Fact {
  const waiting = status.state?.waiting?.reason;
  const state = waiting
    ? `in ${waiting}`
    : status.ready
      ? 'ready'
      : status.state?.running
        ? 'not ready'
        : 'stopped';
  const finished = timeOf(ending?.finishedAt);
  const ended = ending
    ? `, ended${finished > 0 ? ` ${ago(finished, now)}` : ''} with exit code ${ending.exitCode}${ending.reason && ending.reason !== 'Error' ? ` (${ending.reason})` : ''}`
    : '';
  const restarts = status.restartCount > 0 ? `, ${count(status.restartCount, 'restart')}` : '';
  const who = containersOf(pod.spec).length > 1 ? `Container ${container.name} of pod` : 'Pod';
  const summary = `${who} ${pod.metadata.name} is ${state}${restarts}${ended}`;
  return objectFact(refOf(pod), summary, ending?.message);
}

export function workloadFact(workload: Workload): Fact {
  const { ref, ready, desired, everyPod } = workload;
  const state = isBatch(workload)
    ? count(everyPod.length, 'pod')
    : `${ready} of ${count(desired, 'pod')} ready`;
  return objectFact(ref, `${ref.kind} ${ref.name} has ${state}`);
}

/** "checkout", or "container envoy of checkout" where a pod has several. */
export function nameOf({ ref, template }: Workload, { container }: Pick<Run, 'container'>): string {
  const isMain = container.name === mainContainerOf(template)?.name;
  return isMain ? ref.name : `${ref.name}'s container ${container.name}`;
}
