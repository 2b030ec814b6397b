import { ApiError } from '../errors.ts';
import { pathOf } from '../objects.ts';
import { isCustom, type Resource } from '../resources.ts';
import { filterOf } from '../selectors.ts';
import type { Store } from '../store.ts';
import type { ApiRequest } from './request.ts';

function readToken(store: Store, token: string) {
  const [, version, after] = /^(\d+) (.+)$/.exec(Buffer.from(token, 'base64url').toString()) ?? [];
  if (!version || !after) throw new ApiError(400, 'invalid continue token');
  if (!store.changesSince(Number(version))) {
    throw new ApiError(
      410,
      'The provided continue parameter is too old to display a consistent list result.',
    );
  }
  return { version, after };
}

export function list(store: Store, resource: Resource, { namespace, query }: ApiRequest): object {
  const { apiVersion, kind } = resource;
  const token = query.get('continue');
  const { version, after } = token
    ? readToken(store, token)
    : { version: String(store.version()), after: '' };
  const found = store
    .list(kind, namespace)
    .filter(filterOf(kind, query))
    .map((object) => ({ path: pathOf(object.metadata), object }))
    .filter(({ path }) => path > after)
    .sort((a, b) => (a.path < b.path ? -1 : 1));
  const page = found.slice(0, Number(query.get('limit')) || undefined);
  const next = Buffer.from(`${version} ${page.at(-1)?.path ?? ''}`).toString('base64url');
  // Only the items of a custom resource say what kind they are.
  const type = isCustom(resource) ? { apiVersion } : { apiVersion: undefined, kind: undefined };
  return {
    kind: `${kind}List`,
    apiVersion,
    metadata: { resourceVersion: version, continue: page.length < found.length ? next : undefined },
    items: page.map(({ object }) => ({ ...object, ...type })),
  };
}
