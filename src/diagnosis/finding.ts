import type { ObjectRef } from '../alerts/subject.ts';
import type { Fact } from '../evidence/evidence.ts';
import type { Cause, Step } from './report.ts';

export const CODES = [
  'container.oom',
  'container.crash',
  'container.command',
  'container.port-conflict',
  'container.throttled',
  'container.evicted',
  'image.not-found',
  'image.auth',
  'image.registry-unreachable',
  'probe.liveness-port',
  'probe.liveness-protocol',
  'probe.liveness-timing',
  'probe.readiness-port',
  'probe.readiness-protocol',
  'probe.failing',
  'config.secret-missing',
  'config.configmap-missing',
  'config.address',
  'scheduling.cpu',
  'scheduling.memory',
  'scheduling.node-selector',
  'scheduling.node-affinity',
  'scheduling.pod-affinity',
  'scheduling.taint',
  'scheduling.cordoned',
  'scheduling.scheduler-down',
  'scheduling.other',
  'volume.storage-class',
  'volume.capacity',
  'volume.access-mode',
  'volume.selector',
  'volume.already-bound',
  'volume.permission',
  'volume.mount',
  'volume.full',
  'quota.cpu',
  'quota.memory',
  'quota.pods',
  'quota.services',
  'quota.storage',
  'admission.service-account',
  'admission.denied',
  'node.kubelet-down',
  'node.runtime-down',
  'node.pressure',
  'node.pod-network',
  'service.selector',
  'service.port',
  'service.protocol',
  'network.dns',
  'network.policy',
  'network.route',
  'dependency.auth',
  'dependency.unreachable',
  'dependency.exhausted',
  'dependency.read-only',
  'dependency.slow',
  'workload.bad-rollout',
  'workload.scaled-to-zero',
  'workload.autoscaler-maxed',
  'workload.job-failed',
  'workload.traffic-spike',
  'workload.disruption-blocked',
] as const;
export type Code = (typeof CODES)[number];

/** What an analyzer concludes. Ranking turns findings into the report's causes, and redacts them. */
export interface Finding {
  code: Code;
  confidence: Cause['confidence'];
  /** One plain sentence, with the values. */
  summary: string;
  /** What a person would have to fix. */
  object?: ObjectRef;
  /** The most telling first. */
  facts: Fact[];
  nextSteps: string[];
  fix?: Step;
  /** Other objects that suffer directly. Ranking adds those that depend on them. */
  affected?: ObjectRef[];
  /** Set when something else may well be behind it. It then gives way to any cause that affects its object. */
  isSymptom?: boolean;
  /** Codes, or families with their dot, that are its doing when they are found on an affected object. */
  explains?: string[];
}

export const SURENESS = { low: 0, medium: 1, high: 2 };

export const doubt = (finding: Finding): Finding => ({
  ...finding,
  confidence: finding.confidence === 'high' ? 'medium' : 'low',
});
