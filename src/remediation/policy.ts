import type { z } from 'zod';
import { namespaceName, objectName, type ObjectRef, pathOf } from '../alerts/subject.ts';
import { DEFAULT_CLUSTER } from '../config/clusters.ts';
import type { AllowRule } from '../config/gate.ts';
import type { Report, Step } from '../diagnosis/report.ts';
import { RESOURCES } from '../evidence/kubernetes/resources.ts';
import { UserError } from '../platform/errors.ts';
import type { Action } from './actions/action.ts';
import { findAction } from './actions/catalogue.ts';
import { covers, matches } from './scope.ts';

/** A step that names a real action, with a target and parameters that fit it. */
export interface ValidStep {
  step: Step;
  action: Action;
}

const alertName = /^[\w.:-]{1,200}$/;

function targetProblem(
  { name: verb, kinds }: Action,
  { kind, namespace, name }: ObjectRef,
): string | undefined {
  const known = kinds?.find((one) => one === kind);
  if (kinds && !known) return `${verb} takes a ${kinds.join(' or ')}`;
  if (!/^[A-Za-z]{1,63}$/.test(kind)) return 'the target has no valid kind';
  if (known && RESOURCES[known].namespaced !== (namespace !== undefined)) {
    return `a ${known} has ${namespace === undefined ? 'a' : 'no'} namespace`;
  }
  const isNamed = kinds ? objectName.safeParse(name).success : alertName.test(name);
  return isNamed && namespaceName.optional().safeParse(namespace).success
    ? undefined
    : 'the target has no valid name';
}

function describeIssue({ path, message }: z.core.$ZodIssue): string {
  return path.length > 0 ? `${path.join('.')}: ${message}` : message;
}

/** Throws a `UserError` that says what is wrong with the step. */
export function validate(catalogue: Action[], { action: name, target, params }: Step): ValidStep {
  const action = findAction(catalogue, name);
  const problem = targetProblem(action, target);
  if (problem !== undefined) throw new UserError('bad-target', problem);
  const parsed = action.params.safeParse(params);
  if (!parsed.success) throw new UserError('bad-params', parsed.error.issues.map(describeIssue).join('; '));
  const { kind, namespace } = target;
  return {
    action,
    step: { action: name, target: { kind, namespace, name: target.name }, params: parsed.data },
  };
}

/** How many approvals a step needs: the most that any rule which permits it asks for. Throws if none does. */
export function approvalsFor(rules: AllowRule[], cluster: string, { step, action }: ValidStep): number {
  const { target, params } = step;
  const covering = rules.filter(
    (rule) =>
      rule.actions.includes(action.name) &&
      covers(rule, { cluster, namespace: target.namespace }) &&
      (!rule.targets || matches(rule.targets, target.name)),
  );
  const bounds = covering.map((rule) => action.exceeds?.(params, rule));
  const permitting = covering.filter((_, index) => bounds[index] === undefined);
  if (permitting.length > 0) {
    return Math.max(...permitting.map((rule) => rule.approvals ?? (action.risk === 'destructive' ? 2 : 1)));
  }
  const what = `${action.name} on ${pathOf(target)}${cluster === DEFAULT_CLUSTER ? '' : ` in cluster ${cluster}`}`;
  if (bounds[0] !== undefined)
    throw new UserError('out-of-bounds', `the allow rule for ${what} permits ${bounds[0]}`);
  const hint = target.namespace === undefined ? ' (only a rule without `namespaces` can)' : '';
  throw new UserError('not-allowed', `no allow rule covers ${what}${hint}`);
}

/**
 * Whether the report contains the object. Only what the rules read from the cluster counts, never the text of
 * evidence or the model's own cause: a log line can name anything.
 */
export function isInEvidence({ subject, causes, changes }: Report, target: ObjectRef): boolean {
  const objects: (Partial<ObjectRef> | undefined)[] = [
    subject,
    { kind: 'Pod', namespace: subject.namespace, name: subject.pod },
    ...causes.flatMap((cause) => [cause.object, cause.fix?.target, ...cause.affected]),
    ...changes.map((change) => change.object),
  ];
  return objects.some(
    (object) =>
      object?.name === target.name &&
      object.namespace === target.namespace &&
      (object.kind ?? target.kind) === target.kind,
  );
}
