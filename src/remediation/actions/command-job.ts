import { setTimeout as sleep } from 'node:timers/promises';
import type { CommandSettings } from '../../config/gate-commands.ts';
import { conditionOf } from '../../evidence/kubernetes/objects.ts';
import { UserError } from '../../platform/errors.ts';
import type { Claim, Write } from '../writer.ts';
import type { Context, Outcome } from './action.ts';

const POLL_MS = 500;
const KEEP_SECONDS = 86_400;

/** The name is the step's own, so the API server itself would refuse a second Job for it. */
const nameOf = ({ stepId }: Context) => `greenlight-${stepId}`;

export function jobFor(
  context: Context,
  { path, timeout }: CommandSettings,
  {
    image,
    serviceAccount,
    runAsUser,
    cpu,
    memory,
    namespace = context.target.namespace,
  }: NonNullable<CommandSettings['job']>,
  args: string[],
): Write {
  if (!(context.cluster.settings.namespaces?.includes(namespace ?? '') ?? true)) {
    throw new UserError(
      'namespace-excluded',
      "`namespaces` hides the Job's namespace, so its result could not be read",
    );
  }
  const labels = { 'app.kubernetes.io/managed-by': 'greenlight' };
  const container = {
    name: 'command',
    image,
    command: [path],
    args,
    resources: { limits: { cpu, memory } },
    securityContext: {
      allowPrivilegeEscalation: false,
      capabilities: { drop: ['ALL'] },
      seccompProfile: { type: 'RuntimeDefault' },
      ...(runAsUser && { runAsUser, runAsNonRoot: true }),
    },
  };
  const pod = { serviceAccountName: serviceAccount, restartPolicy: 'Never', containers: [container] };
  const spec = {
    backoffLimit: 0,
    activeDeadlineSeconds: Math.ceil(timeout / 1000),
    ttlSecondsAfterFinished: KEEP_SECONDS,
    template: { metadata: { labels }, spec: pod },
  };
  const metadata = { name: nameOf(context), namespace, labels };
  return {
    type: 'create',
    kind: 'Job',
    namespace,
    body: { apiVersion: 'batch/v1', kind: 'Job', metadata, spec },
  };
}

/** The log of the Job's pod or, if it has none, why the API server refused one. */
async function outputOf(context: Context, namespace = ''): Promise<string | undefined> {
  const { cluster, signal } = context;
  const labelSelector = `job-name=${nameOf(context)}`;
  const [pod] = await cluster.kubernetes.list('Pod', { namespace, labelSelector, signal });
  if (!pod) {
    const fieldSelector = `involvedObject.name=${nameOf(context)},reason=FailedCreate`;
    const [refusal] = await cluster.kubernetes.list('Event', { namespace, fieldSelector, signal });
    return refusal?.message;
  }
  const lines = await cluster.kubernetes.logs({ namespace, pod: pod.metadata.name, tailLines: 40, signal });
  return lines.map((line) => line.text).join('\n');
}

export async function inspectJob(context: Context, namespace?: string): Promise<Outcome> {
  const name = nameOf(context);
  const job = await context.cluster.kubernetes.get('Job', { namespace, name, signal: context.signal });
  if (!job) return { state: 'failed', detail: `There is no Job ${name}, so the command did not run.` };
  const ending = [conditionOf(job, 'Complete'), conditionOf(job, 'Failed')].find(
    (one) => one?.status === 'True',
  );
  if (!ending) return { state: 'unknown', detail: `Job ${name} has not finished.` };
  const output = await outputOf(context, namespace).catch(() => undefined);
  return ending.type === 'Complete'
    ? { state: 'done', detail: `Job ${name} completed.`, output }
    : { state: 'failed', detail: `Job ${name} failed: ${ending.reason ?? 'no reason given'}.`, output };
}

export async function runJob(context: Context, write: Write, claim: Claim): Promise<Outcome> {
  await context.writer.write(write, claim);
  for (;;) {
    // The Job exists now, so a failure to read it must not pass for a failure to run it.
    const outcome = await inspectJob({ ...context, signal: claim.signal }, write.namespace).catch(
      () => undefined,
    );
    if (outcome && outcome.state !== 'unknown') return outcome;
    await sleep(POLL_MS, undefined, { signal: claim.signal });
  }
}
