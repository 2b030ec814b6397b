import type { Fact } from '../../evidence/evidence.ts';
import { type Pod, refOf } from '../../evidence/kubernetes/objects.ts';
import { listSome, nearest } from '../../platform/text.ts';
import { isStrong } from '../complaints.ts';
import { eventFact, kubectl, logFact, objectFact, quote, workloadFact } from '../facts.ts';
import type { Finding } from '../finding.ts';
import { type Reference, referencesOf } from '../references.ts';
import { HOUR, isAwaitingSetup, runsOf } from '../runs.ts';
import { eachWorkload, firstOf, type Scene } from '../scene.ts';
import type { Workload } from '../workloads.ts';

const CODES = { Secret: 'config.secret-missing', ConfigMap: 'config.configmap-missing' } as const;

/** The kubelet's words, for variables and for volumes. */
function namedIn(message: string, references: Reference[]): Reference | undefined {
  const [, kind = '', name] = /\b(secret|configmap)s? "([^"]+)" not found/i.exec(message) ?? [];
  const [, key, holderKind = '', holder] =
    /couldn't find key (\S+) in (Secret|ConfigMap) [^/\s]+\/(\S+)/.exec(message) ?? [];
  const [, volume, item] =
    /volume "([^"]+)".*non-existent (?:secret|config) key:? ?(\S*)/.exec(message) ?? [];
  const found = references
    .filter(({ optional }) => !optional)
    .find((one) =>
      volume
        ? one.where === `volume ${volume}`
        : one.name === (name ?? holder) &&
          one.kind.toLowerCase() === (kind || holderKind).toLowerCase() &&
          (!key || one.key === key),
    );
  if (found) return { ...found, key: key ?? item };
  // The kubelet's word stands even where the pod, as it was read, does not show the reference.
  const told = name ?? holder;
  const isSecret = /secret/i.test(kind || holderKind);
  return told === undefined || references.some((one) => one.name === told)
    ? undefined
    : { kind: isSecret ? 'Secret' : 'ConfigMap', name: told, key, optional: false, where: 'pod' };
}

function missing(
  workload: Workload,
  { kind, name, key, where }: Reference,
  facts: Fact[],
  scene: Scene,
): Finding {
  const { namespace } = workload.ref;
  const known =
    kind === 'ConfigMap'
      ? scene.all('ConfigMap', namespace).map(({ metadata }) => metadata.name)
      : scene.workloads
          .filter(({ ready }) => ready > 0)
          .flatMap(({ pods }) => referencesOf(pods.at(-1)?.spec))
          .flatMap((one) => (one.kind === kind ? [one.name] : []));
  const guess = key
    ? undefined
    : nearest(
        name,
        known.filter((one) => one !== name),
      );
  return {
    code: CODES[kind],
    confidence: 'high',
    summary: `${workload.ref.name} cannot start: ${key ? `${kind} ${name} has no key ${key}` : `${kind} ${name} does not exist`}, and its ${where} needs it.`,
    object: workload.ref,
    facts: [...facts, workloadFact(workload)],
    nextSteps: [
      `${key ? `Add the key ${key} to` : 'Create'} ${kind} ${name} in namespace ${namespace ?? ''}, or correct its ${where}${guess ? ` (there is a ${guess})` : ''}. The pod then starts by itself.`,
    ],
  };
}

function blocked(workload: Workload, pod: Pod, scene: Scene): Finding | undefined {
  const stuck = runsOf(pod, scene.now).find(
    ({ status }) => status.state?.waiting?.reason === 'CreateContainerConfigError',
  );
  if (!stuck && !isAwaitingSetup(pod)) return undefined;
  const { namespace, name } = pod.metadata;
  const references = referencesOf(pod.spec);
  const message = stuck?.status.state?.waiting?.message ?? '';
  const state = objectFact(
    refOf(pod),
    `Pod ${name} cannot set up its containers${message && `: ${quote(message)}`}`,
  );
  const said = [
    { message, fact: state },
    ...scene
      .warningsOf(pod, HOUR)
      .filter(({ reason }) => reason === (stuck ? 'Failed' : 'FailedMount'))
      .map((event) => ({ message: event.message ?? '', fact: eventFact(event, scene.now) })),
  ];
  const exists = (one: Reference) =>
    one.kind === 'ConfigMap' && scene.find('ConfigMap', namespace, one.name) !== undefined;
  const told = firstOf(said, ({ message: text, fact }) => {
    const reference = namedIn(text, references);
    return reference && (reference.key || !exists(reference))
      ? missing(workload, reference, [fact], scene)
      : undefined;
  });
  if (told || !stuck) return told;

  const refusal = said.find((one) => one.message.includes('runAsNonRoot'));
  if (refusal) {
    const summary = `${workload.ref.name} must not run as root, and its image does not name a numeric user other than root.`;
    return {
      code: 'admission.denied',
      confidence: 'high',
      summary,
      object: workload.ref,
      facts: [refusal.fact],
      nextSteps: [`Set securityContext.runAsUser on container ${stuck.container.name}.`],
    };
  }
  const variables = references.filter(({ where, optional }) => !optional && !where.startsWith('volume'));
  const absent = variables.find(
    (one) => one.kind === 'ConfigMap' && scene.knows('ConfigMap', namespace) && !exists(one),
  );
  if (absent) return missing(workload, { ...absent, key: undefined }, [state], scene);
  // Secrets are never read, so with every ConfigMap there they are what is left.
  const secrets = listSome([
    ...new Set(variables.flatMap((one) => (one.kind === 'Secret' ? [one.name] : []))),
  ]);
  if (secrets === '') return undefined;
  return {
    code: CODES.Secret,
    confidence: 'medium',
    summary: `${workload.ref.name} cannot be given its environment, likely because Secret ${secrets} or one of its keys is missing.`,
    object: workload.ref,
    facts: [state],
    nextSteps: [
      `Check that ${secrets} holds the keys that it uses: ${kubectl('describe secrets', namespace)}`,
    ],
  };
}

/** The pod starts without a setting, and the program says that it lacks one. */
function unset(workload: Workload, scene: Scene): Finding | undefined {
  const { ref, template } = workload;
  const complaint = scene.complaintsOf(workload).find((one) => one.sign === 'unset' && isStrong(one));
  if (!complaint) return undefined;
  const optional = referencesOf(template.spec).filter((one) => one.optional);
  const reference =
    optional.find(
      ({ kind, name }) =>
        kind === 'ConfigMap' && scene.knows(kind, ref.namespace) && !scene.find(kind, ref.namespace, name),
    ) ?? optional.find(({ kind }) => kind === 'Secret');
  if (!reference && !/passw|secret|token|credential|api.?key/i.test(complaint.pattern.headline))
    return undefined;
  const lacks = reference
    ? `starts without its optional ${reference.kind} ${reference.name}, or a key of it,`
    : 'is not given a credential';
  return {
    code: CODES[reference?.kind ?? 'Secret'],
    confidence: 'medium',
    summary: `${ref.name} ${lacks} and fails: ${quote(complaint.pattern.headline)}.`,
    object: ref,
    facts: [logFact(complaint), workloadFact(workload)],
    nextSteps: [
      reference
        ? `Check that ${reference.kind} ${reference.name} exists and holds what the error names.`
        : 'Bind the Secret that holds it to the container, with secretKeyRef or envFrom.',
    ],
  };
}

export const config = eachWorkload(
  (workload, scene) =>
    firstOf(workload.pods, (pod) => blocked(workload, pod, scene)) ?? unset(workload, scene),
);
