import { conditionOf, isReady } from '../../evidence/kubernetes/objects.ts';
import { eventFact, nameOf, quote, runFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { HOUR, type Run } from '../runs.ts';
import { eachWorkload, firstOf, type Scene } from '../scene.ts';
import type { Workload } from '../workloads.ts';

const PULL_FAILURES = new Set([
  'ErrImagePull',
  'ImagePullBackOff',
  'InvalidImageName',
  'ErrImageNeverPull',
  'RegistryUnavailable',
]);
const UNREACHABLE =
  /no such host|name resolution|server misbehaving|dial tcp|i\/o timeout|connection (?:refused|reset)|network is unreachable|TLS handshake|x509:|deadline exceeded|HTTP response to HTTPS|toomanyrequests|too many requests|\b50[0234] [A-Z]|: EOF/i;
const REFUSED =
  /unauthorized|forbidden|failed to authorize|authentication required|no basic auth|access denied|denied:|insufficient_scope/i;
const ABSENT =
  /not ?found|manifest unknown|name unknown|no match for platform|invalid reference|InvalidImageName|ErrImageNeverPull/i;

function registryOf(image: string): string {
  const [first = '', ...rest] = image.split('/');
  return rest.length > 0 && /[.:]|^localhost$/.test(first) ? first : 'docker.io';
}

function diagnose(workload: Workload, run: Run, scene: Scene): Finding | undefined {
  const {
    pod,
    container: { image = '' },
  } = run;
  const { reason = '', message = '' } = run.status.state?.waiting ?? {};
  if (!PULL_FAILURES.has(reason) || isReady(pod) || conditionOf(pod, 'PodScheduled')?.status === 'False')
    return undefined;
  const warnings = scene.warningsOf(pod, HOUR);
  const failures = warnings.filter((event) => event.message?.startsWith('Failed to pull image'));
  const event = failures.find((one) => one.message?.includes(image)) ?? failures[0];
  const noSecret = warnings.find((one) => one.reason === 'FailedToRetrieveImagePullSecret');
  // The image's own name must not be taken for the registry's answer.
  const answer = `${reason} ${event?.message ?? ''} ${message}`
    .replaceAll(image, '')
    .replace(/"[^"]*"|https?:\/\/\S+/g, '');
  const registry = registryOf(image);
  const who = nameOf(workload, run);
  const secrets = (pod.spec?.imagePullSecrets ?? []).flatMap(({ name }) => name ?? []).join(', ');
  const facts = [
    ...[event, noSecret].flatMap((one) => (one ? [eventFact(one, scene.now)] : [])),
    runFact(run, scene.now),
  ];
  const base = { object: workload.ref, facts };

  if (UNREACHABLE.test(answer)) {
    return {
      ...base,
      code: 'image.registry-unreachable',
      confidence: 'high',
      summary: `${who} cannot pull its image because the node gets no usable answer from ${registry} (${quote([...answer.matchAll(new RegExp(UNREACHABLE, 'gi'))].at(-1)?.[0].replace(/^: /, ''))}).`,
      nextSteps: [
        `Check the registry's name in ${image}, then the registry's status and the node's DNS and proxy.`,
      ],
    };
  }
  // Docker Hub gives one answer for a private repository and for none at all.
  const isAmbiguous = /repository does not exist/i.test(answer) && !noSecret && !secrets;
  if (!isAmbiguous && (REFUSED.test(answer) || (noSecret && !ABSENT.test(answer)))) {
    const missing = /\(([^)]+)\)/.exec(noSecret?.message ?? '')?.[1];
    const why = missing
      ? `its pull secret ${missing} does not exist`
      : secrets
        ? `pull secret ${secrets} is not accepted`
        : 'it has no pull secret';
    return {
      ...base,
      code: 'image.auth',
      confidence: REFUSED.test(answer) ? 'high' : 'medium',
      summary: `${registry} refuses ${who} the image ${image}: ${why}.`,
      nextSteps: [
        `${secrets ? `Create or renew the pull secret ${secrets}` : 'Add a pull secret'} for ${registry}, and check that the repository's name is right.`,
      ],
    };
  }
  const isSure = ABSENT.test(answer) && !isAmbiguous;
  return {
    ...base,
    code: 'image.not-found',
    confidence: isSure ? 'high' : 'medium',
    summary: isSure
      ? `${who} cannot start because the image ${image} does not exist.`
      : `${who} cannot pull ${image}, which may not exist or may be private.`,
    nextSteps: [`Correct the image's name or tag, or push ${image}.`],
  };
}

export const image = eachWorkload((workload, scene) =>
  firstOf(scene.runsOf(workload), (run) => diagnose(workload, run, scene)),
);
