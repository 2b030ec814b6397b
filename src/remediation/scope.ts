/** Where something happens. Without a namespace it is cluster-wide. */
export interface Scope {
  cluster: string;
  namespace?: string;
}

/** Whether `name` fits a pattern in which `*` stands for anything. */
export function matches(patterns: readonly string[], name: string): boolean {
  return patterns.some((pattern) =>
    new RegExp(`^${pattern.replaceAll('.', '\\.').replace(/\*+/g, '.*')}$`).test(name),
  );
}

/** A rule that lists namespaces, even `*`, never covers what is cluster-wide. */
export function covers(rule: { clusters?: string[]; namespaces?: string[] }, scope: Scope): boolean {
  if (rule.clusters && !rule.clusters.includes(scope.cluster)) return false;
  if (!rule.namespaces) return true;
  return scope.namespace !== undefined && matches(rule.namespaces, scope.namespace);
}
