import { z } from 'zod';
import { pathOf } from '../../alerts/subject.ts';
import type { Kind, Resource } from '../../evidence/kubernetes/objects.ts';
import { isKind, RESOURCES } from '../../evidence/kubernetes/resources.ts';
import type { ToolContext } from './tool.ts';

export const KUBERNETES = { source: 'kubernetes', permittedBy: ['kubectl', 'kubernetes'] };

/** Events and revisions have tools of their own, and the list of namespaces would reach past the readable ones. */
export const KINDS = Object.keys(RESOURCES)
  .filter(isKind)
  .filter((kind) => !['Event', 'ControllerRevision', 'Namespace'].includes(kind));

/** A kind as Kubernetes spells it, or in the plural or lower case as kubectl takes it. */
export const kind = z.string().transform((word, context) => {
  const found = KINDS.find((known) =>
    [known.toLowerCase(), RESOURCES[known].plural].includes(word.toLowerCase()),
  );
  if (found) return found;
  context.addIssue(`not a kind that may be read; use one of ${KINDS.join(', ')}`);
  return z.NEVER;
});

export const namespace = z.string().optional();

export function scopeOf(kind: Kind, given: string | undefined, context: ToolContext) {
  const namespace = RESOURCES[kind].namespaced ? (given ?? context.namespace) : undefined;
  return { namespace, signal: context.signal, flag: namespace === undefined ? '' : ` -n ${namespace}` };
}

/** A volume belongs to no namespace, but its claim does. */
export function isReadable(object: Resource, { cluster: { settings } }: ToolContext): boolean {
  const owner = object.kind === 'PersistentVolume' ? object.spec?.claimRef?.namespace : undefined;
  return owner === undefined || (settings.namespaces?.includes(owner) ?? true);
}

export async function mustGet<K extends Kind>(
  kind: K,
  name: string,
  given: string | undefined,
  context: ToolContext,
) {
  const scope = scopeOf(kind, given, context);
  if (RESOURCES[kind].namespaced && scope.namespace === undefined)
    throw new Error('the call names no namespace');
  const object = await context.cluster.kubernetes.get(kind, { ...scope, name });
  const title = `${kind} ${pathOf({ namespace: scope.namespace, name })}`;
  if (!object || !isReadable(object, context)) throw new Error(`${title} was not found`);
  return { ...scope, object, title };
}
