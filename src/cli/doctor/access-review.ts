import {
  ApiException,
  AuthorizationV1Api,
  Observable,
  type ObservableMiddleware,
  V1ResourceAttributes,
  V1SelfSubjectAccessReview,
  V1SelfSubjectAccessReviewSpec,
} from '@kubernetes/client-node';
import type { ClusterSettings } from '../../config/clusters.ts';
import type { Config } from '../../config/config.ts';
import { loadKubeConfig } from '../../evidence/kubernetes/kubeconfig.ts';
import { withDeadline } from '../../platform/deadline.ts';
import type { Permission } from '../../remediation/actions/action.ts';

/** Without a namespace, in all of them. With `names`, on each of those objects. */
export interface Need extends Permission {
  namespace?: string;
  names?: string[];
}

/** Resolves to the needs that the cluster would refuse. */
export type Review = (needs: Need[]) => Promise<Need[]>;

const TIMEOUT_MS = 10_000;
const AT_ONCE = 10;

const abortedBy = (signal: AbortSignal): ObservableMiddleware => ({
  pre(request) {
    request.setSignal(signal);
    return new Observable(Promise.resolve(request));
  },
  post: (response) => new Observable(Promise.resolve(response)),
});

/** Asks a cluster what Greenlight's account may do, by SelfSubjectAccessReview, which stores nothing. */
export function createReview(config: Config, settings: ClusterSettings): Review {
  const api = loadKubeConfig(config, settings).makeApiClient(AuthorizationV1Api);
  const answers = new Map<string, Promise<boolean>>();

  function ask(
    { verb, group, resource: path }: Permission,
    namespace?: string,
    name?: string,
  ): Promise<boolean> {
    const [resource, subresource] = path.split('/');
    const attributes = { verb, group, resource, subresource, namespace, name };
    const body = new V1SelfSubjectAccessReview();
    body.spec = new V1SelfSubjectAccessReviewSpec();
    body.spec.resourceAttributes = Object.assign(new V1ResourceAttributes(), attributes);
    const send = (signal: AbortSignal) =>
      api.createSelfSubjectAccessReview(
        { body },
        { middleware: [abortedBy(signal)], middlewareMergeStrategy: 'append' },
      );
    const key = JSON.stringify(attributes);
    const answer =
      answers.get(key) ??
      withDeadline(TIMEOUT_MS, send).then(
        ({ status }) => status?.allowed === true,
        (error: unknown) => {
          throw error instanceof ApiException
            ? new Error(`the access review was answered with ${error.code}`)
            : error;
        },
      );
    answers.set(key, answer);
    return answer;
  }

  /** The widest question comes first, since its answer serves every namespace. */
  async function isMet({ namespace, names, ...permission }: Need): Promise<boolean> {
    if ((await ask(permission)) || (await ask(permission, namespace))) return true;
    if (!names) return false;
    return (await Promise.all(names.map((name) => ask(permission, namespace, name)))).every(Boolean);
  }

  return async (needs) => {
    const met: boolean[] = [];
    while (met.length < needs.length) {
      // The first goes alone, so that a credential plugin runs once.
      const batch = needs.slice(met.length, met.length + (answers.size === 0 ? 1 : AT_ONCE));
      met.push(...(await Promise.all(batch.map(isMet))));
    }
    return needs.filter((_, index) => !met[index]);
  };
}
