import { ApiError, notFound, unknownPath } from '../errors.ts';
import type { Logs } from '../logs.ts';
import { is, isReady, pathOf } from '../objects.ts';
import type { Resource } from '../resources.ts';
import type { Store } from '../store.ts';
import { evict } from './eviction.ts';
import { list } from './list.ts';
import { podLog } from './pod-log.ts';
import type { ApiRequest, Reply } from './request.ts';
import { scale } from './scale.ts';
import { create, remove, replace, requested } from './writes.ts';

export function findResource(resources: Resource[], request: ApiRequest): Resource {
  const { apiVersion, namespace, subresource, verb } = request;
  const found = resources.find((it) => it.apiVersion === apiVersion && it.name === request.resource);
  if (!found || (subresource && !found.subresources.includes(subresource))) throw unknownPath();
  const spansNamespaces = verb === 'list' || verb === 'watch';
  if (found.namespaced ? !namespace && !spansNamespaces : namespace) throw unknownPath();
  return found;
}

const ok = (body: object) => ({ code: 200, body });

export function route(store: Store, logs: Logs, resource: Resource, request: ApiRequest): Reply {
  const { verb, subresource, name, query } = request;
  if (query.getAll('dryRun').some((value) => value !== 'All')) {
    throw new ApiError(422, 'dryRun: Unsupported value: supported values: "All"');
  }
  if (verb === 'list') return ok(list(store, resource, request));
  if (verb === 'create' && !name) return create(store, resource, request);

  const object = store.get(resource.kind, pathOf(request));
  if (name && !object) throw notFound(resource.kind, name);
  const isChange = verb === 'patch' || verb === 'update';
  if (object && is(object, 'Pod')) {
    const node = store.get('Node', object.spec.nodeName ?? '');
    if (subresource === 'log' && verb === 'get') return podLog(logs, object, query, !node || isReady(node));
    if (subresource === 'eviction' && verb === 'create') return evict(store, object, request);
  }
  if (object && subresource === 'scale' && (verb === 'get' || isChange))
    return ok(scale(store, object, request));
  if (object && (!subresource || subresource === 'status')) {
    if (verb === 'get') return ok(object);
    if (isChange) return ok(replace(store, object, requested(object, request), request));
    if (verb === 'delete' && !subresource) return remove(store, object, request);
  }
  throw new ApiError(405, 'the server does not allow this method on the requested resource');
}
