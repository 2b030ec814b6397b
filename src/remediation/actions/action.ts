import { z } from 'zod';
import type { Alert } from '../../alerts/alert.ts';
import { type ObjectRef, pathOf } from '../../alerts/subject.ts';
import type { Config } from '../../config/config.ts';
import type { RISKS } from '../../config/gate-commands.ts';
import type { AllowRule } from '../../config/gate.ts';
import type { Step } from '../../diagnosis/report.ts';
import type { Cluster } from '../../evidence/cluster.ts';
import type { Kind, Resource } from '../../evidence/kubernetes/objects.ts';
import { RESOURCES } from '../../evidence/kubernetes/resources.ts';
import { UserError } from '../../platform/errors.ts';
import type { PlannedStep, Preview } from '../proposal.ts';
import type { Claim, Writer } from '../writer.ts';

export interface Context {
  config: Config;
  cluster: Cluster;
  writer: Writer;
  target: ObjectRef;
  /** Unique to this step of this proposal, and valid in a Kubernetes name. */
  stepId: string;
  /** The incident's alerts. */
  alerts: () => Promise<Alert[]>;
  signal: AbortSignal;
}

/** What became of a claimed step. */
export interface Outcome extends Pick<PlannedStep, 'detail' | 'output' | 'result' | 'expected'> {
  state: 'done' | 'failed' | 'unknown';
}

export interface Prepared extends Preview {
  /** The target's fingerprint after the step, by the dry run. */
  result?: string;
  /** Parameters that the action chose itself. They are fixed from then on. */
  pinned?: Step['params'];
  /** The command line, when only the preview can tell it. */
  words?: string[];
  /** Throws a `UserError` only when it is certain that the change was not made. */
  execute(claim: Claim): Promise<Outcome>;
}

export interface Progress {
  status: 'ok' | 'pending' | 'failed';
  /** A sentence. */
  detail: string;
  available?: number;
}

export interface Permission {
  group: string;
  resource: string;
  verb: string;
}

export interface Action<P extends Step['params'] = Step['params']> {
  name: string;
  description: string;
  risk: (typeof RISKS)[number];
  undoable: boolean;
  /** The kinds of target; any, when absent. */
  kinds?: readonly Kind[];
  params: z.ZodType<P>;
  /** What it needs beyond Greenlight's read access. A dry run needs the same. */
  permissions: Permission[];
  /** Milliseconds that `execute` may take beyond one request's deadline. */
  patience?(config: Config): number;
  /** The equivalent command line, as its words. */
  command?(target: ObjectRef, params: P): string[];
  /** Names the bound of `rule` that the parameters exceed. */
  exceeds?(params: P, rule: AllowRule): string | undefined;
  /** Reads the target and tries the change without making it. Throws if it cannot be made. */
  prepare(context: Context, params: P): Promise<Prepared>;
  /** After an interruption: what the cluster shows. Anything but `done` may still change until the step settles. */
  inspect(context: Context, step: PlannedStep, params: P): Promise<Outcome>;
  /** The success check. An action without one is not watched. */
  check?(context: Context, step: PlannedStep): Promise<Progress>;
}

export const noParams = z.strictObject({});

/** A whole number, or its digits as a person types them. */
export const wholeNumber = (min: number) =>
  z.preprocess(
    (value) => (typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value),
    z.int({ error: 'expected a whole number' }).min(min).max(1_000_000_000),
  );

export function permissionsTo(verb: string, kinds: readonly Kind[], subresource?: string): Permission[] {
  return kinds.map((kind) => {
    const { group, plural } = RESOURCES[kind];
    return { group, resource: subresource ? `${plural}/${subresource}` : plural, verb };
  });
}

/** `kubectl VERB... kind/name -n namespace FLAGS...`. */
export function kubectl(verb: string, { kind, namespace, name }: ObjectRef, ...flags: string[]): string[] {
  const object = kind === 'Node' ? [name] : [`${kind.toLowerCase()}/${name}`, '-n', namespace ?? ''];
  return ['kubectl', ...verb.split(' '), ...object, ...flags];
}

export function findTarget<K extends Kind>({ cluster, target, signal }: Context, kinds: readonly K[]) {
  const kind = kinds.find((known) => known === target.kind);
  if (!kind) throw new UserError('wrong-kind', `the target must be a ${kinds.join(' or ')}`);
  return cluster.kubernetes.get(kind, { ...target, signal });
}

export async function readTarget<K extends Kind>(
  context: Context,
  kinds: readonly K[],
): Promise<Resource<K>> {
  const object = await findTarget(context, kinds);
  if (object) return object;
  throw new UserError('not-found', `there is no ${context.target.kind} ${pathOf(context.target)}`);
}

export function replicaBounds(replicas: number, { minReplicas = 0, maxReplicas = Infinity }: AllowRule) {
  if (replicas > maxReplicas) return `at most ${maxReplicas} replicas`;
  return replicas < minReplicas ? `at least ${minReplicas} replicas` : undefined;
}

/** The target is no longer what was previewed. */
export class TargetChanged extends UserError {
  constructor(target: ObjectRef) {
    super('target-changed', `${pathOf(target)} has changed since the preview`);
  }
}
