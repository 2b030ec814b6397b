import { z } from 'zod';

const OBJECT_NAME = /^(?=.{1,253}$)[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/;
const NAMESPACE_NAME = /^[a-z0-9]([-a-z0-9]{0,61}[a-z0-9])?$/;

/** A DNS subdomain, as Kubernetes names most objects. Nothing else may reach a request path. */
export const objectName = z.string().regex(OBJECT_NAME, 'not a valid Kubernetes name');
export const namespaceName = z.string().regex(NAMESPACE_NAME, 'not a valid namespace name');
export const isObjectName = (name: string): boolean => OBJECT_NAME.test(name);
export const isNamespaceName = (name: string): boolean => NAMESPACE_NAME.test(name);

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
