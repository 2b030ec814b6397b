import { createHash } from 'node:crypto';
import type { Resource } from '../evidence/kubernetes/objects.ts';

function sorted(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');

/** The same for equal values, whatever the order of their keys. */
export const digest = (...values: unknown[]) => sha256(JSON.stringify(values, sorted));

/** An object's identity and spec, less the taints through which Kubernetes mirrors a node's status. */
export function fingerprintOf(object: Resource): string {
  if (object.kind !== 'Node') return digest(object.metadata.uid, 'spec' in object ? object.spec : undefined);
  const taints = (object.spec?.taints ?? []).filter(({ key }) => !key.startsWith('node.kubernetes.io/'));
  return digest(object.metadata.uid, { ...object.spec, taints });
}
