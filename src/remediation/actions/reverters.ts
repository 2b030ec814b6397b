import { ownerOf, type Resource } from '../../evidence/kubernetes/objects.ts';

export function isManagedByFlux({ metadata: { labels = {}, annotations = {} } }: Resource): boolean {
  const marks = { ...labels, ...annotations };
  if (marks['kustomize.toolkit.fluxcd.io/reconcile'] === 'disabled') return false;
  return 'kustomize.toolkit.fluxcd.io/name' in labels || 'helm.toolkit.fluxcd.io/name' in labels;
}

function isManagedByArgo({ metadata: { labels = {}, annotations = {} } }: Resource): boolean {
  return 'argocd.argoproj.io/tracking-id' in annotations || 'argocd.argoproj.io/instance' in labels;
}

/** Names whatever holds its own idea of this object's spec, and would put it back. */
export function revertWarning(object: Resource): string | undefined {
  if (isManagedByArgo(object)) {
    return 'Argo CD manages this: it reverts the change within seconds with self-heal, else at the next sync. Change Git too.';
  }
  if (isManagedByFlux(object))
    return 'Flux manages this and reverts the change when it reconciles. Change Git too.';
  const owner = ownerOf(object);
  return owner && `${owner.kind} ${owner.name} owns this and may revert the change.`;
}
