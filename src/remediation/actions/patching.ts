import { pathOf } from '../../alerts/subject.ts';
import type { Step } from '../../diagnosis/report.ts';
import type { Kind, PodTemplate, Resource } from '../../evidence/kubernetes/objects.ts';
import { diffTemplates } from '../../evidence/kubernetes/template-diff.ts';
import { digest, fingerprintOf } from '../digest.ts';
import type { Preview } from '../proposal.ts';
import { type Claim, isRefused, type Write } from '../writer.ts';
import {
  type Action,
  type Context,
  findTarget,
  type Outcome,
  permissionsTo,
  type Prepared,
  type Progress,
  readTarget,
  TargetChanged,
} from './action.ts';

/** The part of an object that an action sets. */
interface View {
  fields?: Record<string, string | number | boolean | undefined>;
  template?: PodTemplate;
}

interface Plan extends Pick<Prepared, 'title' | 'pinned' | 'basis' | 'available'> {
  patch: { type: 'merge' | 'strategic'; spec: object } | { type: 'json'; operations: object[] };
  fieldManager?: string;
  warnings?: (string | false | undefined)[];
  undo?: Omit<Step, 'target'>;
}

export interface Patcher<K extends Kind, P> {
  kinds: readonly K[];
  /** Patch this subresource, and work out the object from its answer. */
  via?: { subresource: string; merge(before: Resource<K>, answer: unknown): Resource<K> };
  view(object: Resource<K>): View;
  plan(object: Resource<K>, params: P, context: Context): Plan | Promise<Plan>;
  /** Without it, the change is complete as soon as it is stored. */
  progress?(object: Resource<K>): Progress;
}

const MAX_CONFLICTS = 5;

function changesBetween(before: View, after: View): Preview['changes'] {
  const fields = Object.entries(after.fields ?? {})
    .map(([path, value]) => ({ path, before: before.fields?.[path]?.toString(), after: value?.toString() }))
    .filter((field) => field.before !== field.after);
  return [...fields, ...diffTemplates(before.template ?? {}, after.template ?? {})];
}

/** The patch, on condition that the object is still at the version that was read. */
function bodyOf({ patch }: Plan, { metadata: { resourceVersion } }: Resource): unknown {
  if (!resourceVersion) throw new Error('the API server gave no resourceVersion');
  if (patch.type !== 'json') return { metadata: { resourceVersion }, spec: patch.spec };
  return [{ op: 'replace', path: '/metadata/resourceVersion', value: resourceVersion }, ...patch.operations];
}

/** All of an action that is one conditional patch: preview, execution, crash recovery and success check. */
export function patching<K extends Kind, P extends Step['params']>(
  patcher: Patcher<K, P>,
): Required<Pick<Action<P>, 'kinds' | 'permissions' | 'prepare' | 'inspect' | 'check'>> {
  const { kinds, via } = patcher;

  /** A write to the status also causes a conflict. A conflict changes nothing, so it is safe to look again. */
  async function send(
    context: Context,
    plan: Plan,
    object: Resource<K>,
    claim?: Claim,
  ): Promise<Resource<K>> {
    const { writer, target, signal } = context;
    for (let current = object, conflicts = 0; ; conflicts++) {
      const write: Write = {
        ...target,
        kind: current.kind,
        type: plan.patch.type,
        subresource: via?.subresource,
        fieldManager: plan.fieldManager,
        body: bodyOf(plan, current),
      };
      try {
        const answer = await (claim ? writer.write(write, claim) : writer.dryRun(write, signal));
        // eslint-disable-next-line @typescript-eslint/consistent-type-assertions -- a patch answers with its object
        return via ? via.merge(current, answer) : (answer as Resource<K>);
      } catch (error) {
        if (!isRefused(error, 409) || conflicts === MAX_CONFLICTS) throw error;
      }
      current = await readTarget(context, kinds);
      if (fingerprintOf(current) !== fingerprintOf(object)) throw new TargetChanged(target);
    }
  }

  const done = (object: Resource<K>): Outcome => ({
    state: 'done',
    result: fingerprintOf(object),
    expected: digest(patcher.view(object)),
  });

  return {
    kinds,
    permissions: permissionsTo('patch', kinds, via?.subresource),

    async prepare(context, params) {
      const object = await readTarget(context, kinds);
      const plan = await patcher.plan(object, params, context);
      const tried = await send(context, plan, object);
      const { title, pinned, basis, available, undo, warnings = [] } = plan;
      return {
        title,
        pinned,
        basis,
        available,
        fingerprint: fingerprintOf(object),
        expected: digest(patcher.view(tried)),
        result: fingerprintOf(tried),
        dryRun: true,
        changes: changesBetween(patcher.view(object), patcher.view(tried)),
        warnings: warnings.filter((warning) => typeof warning === 'string'),
        undo: undo && { ...undo, target: context.target },
        execute: async (claim) => done(await send({ ...context, signal: claim.signal }, plan, object, claim)),
      };
    },

    async inspect(context, step) {
      const object = await findTarget(context, kinds);
      // The result is the dry run's, so that later steps do not accept what others have changed meanwhile.
      if (object && digest(patcher.view(object)) === step.expected)
        return { state: 'done', result: step.result };
      return object && fingerprintOf(object) === step.fingerprint
        ? { state: 'failed', detail: 'The target is as it was, so the change was not made.' }
        : { state: 'unknown', detail: 'Something else has changed the target since.' };
    },

    async check(context, step) {
      const object = await findTarget(context, kinds);
      const path = pathOf(context.target);
      if (!object) return { status: 'failed', detail: `${path} has been deleted.` };
      if (digest(patcher.view(object)) !== step.expected) {
        return { status: 'failed', detail: `The change to ${path} has since been reverted or replaced.` };
      }
      return patcher.progress?.(object) ?? { status: 'ok', detail: 'The change is in place.' };
    },
  };
}
