import { listSome } from '../../platform/text.ts';
import { kubectl, quote, workloadFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { lacksPods, type Refusal, refusalsOf } from '../refusals.ts';
import { eachWorkload, type Scene } from '../scene.ts';
import type { Workload } from '../workloads.ts';
import { podQuota } from './quota.ts';

const NO_ACCOUNT = /error looking up service account|serviceaccount "[^"]*" not found|No API token found/;

/** Who refused, and what to do about it. */
const GATES: [RegExp, (name: string) => string][] = [
  [
    /failed calling webhook "([^"]+)"/,
    (name) => `The admission webhook ${name} does not answer: check its pods and its Service.`,
  ],
  [
    /admission webhook "([^"]+)" denied/,
    (name) => `Change the pod template to satisfy the webhook ${name}, or have it exempted.`,
  ],
  [
    /violates PodSecurity "([^"]+)"/,
    (name) => `Give the pod the securityContext that the ${name} Pod Security level demands.`,
  ],
  [/ValidatingAdmissionPolicy '([^']+)'/, (name) => `Change the pod template to satisfy the policy ${name}.`],
  [
    /(?:maximum|minimum) (\S+) usage per|(\S+) max limit to request ratio/,
    (name) => `Bring its ${name} requests and limits within the namespace's LimitRange.`,
  ],
  [
    /no PriorityClass with name (\S+)/,
    (name) => `Create the PriorityClass ${name}, or remove priorityClassName.`,
  ],
];

function missingAccount(workload: Workload, refusals: Refusal[], scene: Scene): Finding | undefined {
  const { namespace } = workload.ref;
  const account = workload.template.spec?.serviceAccountName ?? 'default';
  const refusal = refusals.find(({ message }) => NO_ACCOUNT.test(message));
  const isKnown = scene.knows('ServiceAccount', namespace);
  // Manifests are often applied a second before their account, which leaves this warning behind.
  const isMissing = isKnown
    ? !scene.find('ServiceAccount', namespace, account)
    : refusal !== undefined && refusal === refusals[0];
  if (!isMissing || (!refusal && (account === 'default' || refusals.length > 0))) return undefined;
  const others = listSome(
    scene.all('ServiceAccount', namespace).map(({ metadata }) => metadata.name),
    5,
  );
  return {
    code: 'admission.service-account',
    confidence: 'high',
    summary: `${workload.ref.name} cannot create pods because its service account ${account} does not exist.`,
    object: workload.ref,
    facts: [
      ...(refusal ? [refusal.fact] : []),
      ...(isKnown
        ? [
            {
              source: 'kubernetes',
              summary: `The service accounts are: ${others || 'none'}`,
              query: kubectl('get serviceaccounts', namespace),
            },
          ]
        : []),
      workloadFact(workload),
    ],
    nextSteps: [
      `Correct serviceAccountName, or create the account with the roles that it needs: ${kubectl(`create serviceaccount ${account}`, namespace)}`,
    ],
  };
}

function denied(workload: Workload, { message, fact }: Refusal): Finding {
  const [step] = GATES.flatMap(([pattern, advise]) => {
    const [all, first, second] = pattern.exec(message) ?? [];
    return all ? [advise(first ?? second ?? '')] : [];
  });
  const why = message.replace(
    /^.*?(?:is forbidden: |Error creating: (?!.*is forbidden)|failed error: (?!.*is forbidden))/s,
    '',
  );
  return {
    code: 'admission.denied',
    confidence: step || /forbidden|is invalid/.test(message) ? 'high' : 'medium',
    summary: `The API server refuses the pods of ${workload.ref.name}: ${quote(why, 240)}.`,
    object: workload.ref,
    facts: [fact, workloadFact(workload)],
    nextSteps: [step ?? 'Change the pod template as the refusal says.'],
  };
}

/** Why pods that a controller wants were never created. */
export const admission = eachWorkload((workload, scene) => {
  if (!lacksPods(workload, scene)) return undefined;
  const refusals = refusalsOf(workload, scene);
  // A StatefulSet makes its next pod only when the one before is ready.
  if (refusals.length === 0 && workload.ready < workload.pods.length) return undefined;
  const latest = refusals.find(({ message }) => !NO_ACCOUNT.test(message));
  const isOfQuota = !latest || /(?:exceeded|failed) quota/.test(latest.message);
  return (
    missingAccount(workload, refusals, scene) ??
    (isOfQuota ? podQuota(workload, latest, scene) : denied(workload, latest))
  );
});
