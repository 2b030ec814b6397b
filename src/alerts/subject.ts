import { z } from 'zod';

/** A DNS subdomain, as Kubernetes names most objects. Nothing else may reach a request path. */
export const objectName = z
  .string()
  .max(253)
  .regex(/^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/, 'not a valid Kubernetes name');
export const namespaceName = z
  .string()
  .regex(/^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/, 'not a valid namespace name');

/** One Kubernetes object. Nodes and other cluster-wide objects have no namespace. */
export const objectRefSchema = z.object({
  kind: z.string(),
  namespace: z.string().optional(),
  name: z.string(),
});
export type ObjectRef = z.infer<typeof objectRefSchema>;

/** What an alert or a question is about: an object, a namespace, or nothing in Kubernetes at all. */
export const subjectSchema = z.object({
  cluster: z.string(),
  namespace: namespaceName.optional(),
  /** Absent when only the name is known, as for a workload guessed from the name of its pod. */
  kind: z.string().optional(),
  name: objectName.optional(),
  /** The pod that the alert named. Its owner references overrule the guessed `name`. */
  pod: objectName.optional(),
});
export type Subject = z.infer<typeof subjectSchema>;

/** "shop/checkout", "shop" or "node-1"; empty when there is nothing to name. */
export function pathOf({ namespace, name }: { namespace?: string; name?: string }): string {
  return [namespace, name].filter(Boolean).join('/');
}
