import type { Fact } from '../evidence/evidence.ts';
import { isReady } from '../evidence/kubernetes/objects.ts';
import { lastDifferent, type Revision } from '../evidence/kubernetes/rollouts.ts';
import {
  type Difference,
  diffTemplates,
  formatDifferences,
  summariseDifferences,
} from '../evidence/kubernetes/template-diff.ts';
import { formatDuration } from '../platform/text.ts';
import { ago, kubectl } from './facts.ts';
import type { Code, Finding } from './finding.ts';
import { HOUR, MINUTE } from './runs.ts';
import { revisionOf, type Workload } from './workloads.ts';

/** The last rollout that changed a workload's pod template. Restarts since then do not count. */
export interface Rollout {
  revision: Revision;
  before: Revision;
  differences: Difference[];
  /** Pods from before it are still ready, so all else is equal. */
  oldPodsAreReady: boolean;
}

interface Times {
  now: number;
  since: number;
}

/** The rollout that may bear on the trouble: one shortly before it or since, or one that has never finished. */
export function recentRollout(workload: Workload, { since }: Times): Rollout | undefined {
  const { revisions, pods } = workload;
  const before = lastDifferent(revisions);
  const revision = before && revisions[revisions.indexOf(before) - 1];
  if (!before || !revision) return undefined;
  const oldPodsAreReady = pods.some(
    (pod) => isReady(pod) && (revisionOf(workload, pod)?.number ?? Infinity) <= before.number,
  );
  if (revision.at < since - 2 * HOUR && !oldPodsAreReady) return undefined;
  return {
    revision,
    before,
    differences: diffTemplates(before.template, revision.template),
    oldPodsAreReady,
  };
}

export function rolloutFact(
  { ref }: Workload,
  { revision, differences }: Rollout,
  { now, since }: Times,
): Fact {
  const lead = since - revision.at;
  const when =
    since < now && lead >= 1000 ? `${formatDuration(lead)} before the alert` : ago(revision.at, now);
  const object = `${ref.kind.toLowerCase()}/${ref.name}`;
  return {
    source: 'kubernetes',
    summary: `Revision ${revision.number} of ${ref.name} rolled out ${when}: ${summariseDifferences(differences)}`,
    detail: formatDifferences(differences),
    query: kubectl(`rollout history ${object} --revision=${revision.number}`, ref.namespace),
  };
}

const PROGRAM = String.raw`\.(?:image|command|args|env|envFrom)\b`;
const SETTINGS = String.raw`\.(?:command|args|env|envFrom)\b|^volumes`;

/** The fields whose change can bring about each cause. The first entry that fits a code counts. */
const BEARS_ON: [Code | `${string}.`, RegExp][] = [
  ['container.oom', new RegExp(`${PROGRAM}|memory`)],
  ['container.', /./],
  ['workload.bad-rollout', /./],
  ['image.', /\.image$|imagePull|serviceAccount/],
  ['probe.', new RegExp(`${PROGRAM}|Probe|ports|cpu`)],
  ['config.', new RegExp(SETTINGS)],
  ['scheduling.cpu', /cpu/],
  ['scheduling.memory', /memory/],
  ['scheduling.cordoned', /^nodeSelector|^affinity/],
  ['scheduling.', /^nodeSelector|^affinity|^tolerations|^topologySpread|^schedulerName|hostPort/],
  ['volume.permission', /^volumes|volumeMounts|securityContext|\.image$/],
  ['volume.mount', /^volumes/],
  ['admission.service-account', /^serviceAccount/],
  ['admission.', /./],
  ['network.dns', new RegExp(`^dns|^host|${SETTINGS}`)],
  ['network.route', new RegExp(SETTINGS)],
  ['dependency.', new RegExp(SETTINGS)],
];

/** Whether a rollout came shortly before the trouble, and only its pods suffer. */
export function isToBlame(workload: Workload, rollout: Rollout, { since, now }: Times): boolean {
  const isOld = (number = Infinity) => number <= rollout.before.number;
  const oldPodsFail = workload.pods.some((pod) => !isReady(pod) && isOld(revisionOf(workload, pod)?.number));
  if (rollout.oldPodsAreReady) return true;
  // A rollout well after the alert began is more likely someone's attempt at a fix.
  return (
    !oldPodsFail &&
    rollout.revision.at > since - HOUR &&
    (since >= now || rollout.revision.at < since + 2 * MINUTE)
  );
}

/** Says what changed, and offers the rollback where the rollout is what broke the workload. */
export function withRollout(finding: Finding, workload: Workload, times: Times): Finding {
  const rollout = recentRollout(workload, times);
  const fields = BEARS_ON.find(([code]) => finding.code.startsWith(code))?.[1];
  if (!rollout || !fields || !rollout.differences.some(({ path }) => fields.test(path))) return finding;
  const facts = finding.facts.toSpliced(1, 0, rolloutFact(workload, rollout, times));
  if (finding.confidence === 'low' || !isToBlame(workload, rollout, times)) return { ...finding, facts };
  const revision = rollout.before.number;
  return {
    ...finding,
    facts,
    nextSteps: [
      `Roll ${workload.ref.name} back to revision ${revision}, from before this change.`,
      ...finding.nextSteps,
    ],
    fix: { action: 'rollback', target: workload.ref, params: { revision } },
  };
}
