import { z } from 'zod';
import { alreadyExists, ApiError, conflict, notFound } from '../errors.ts';
import { destroy, prepare } from '../lifecycle.ts';
import { pathOf, type Manifest, type Stored } from '../objects.ts';
import type { Resource } from '../resources.ts';
import type { Store } from '../store.ts';
import { decode } from './decode.ts';
import { patched } from './patch.ts';
import type { ApiRequest, Reply } from './request.ts';
import { asManifest } from './shapes.ts';
import { validate } from './validation.ts';

export const deleteOptions = z.object({
  preconditions: z.object({ uid: z.string().optional(), resourceVersion: z.string().optional() }).optional(),
  propagationPolicy: z.enum(['Orphan', 'Background', 'Foreground']).optional(),
  gracePeriodSeconds: z.int().optional(),
  dryRun: z.array(z.literal('All')).optional(),
});

export function checkPreconditions(object: Stored, wanted: { uid?: string; resourceVersion?: string } = {}) {
  for (const [field, title] of [
    ['uid', 'UID'],
    ['resourceVersion', 'ResourceVersion'],
  ] as const) {
    if (!wanted[field] || wanted[field] === object.metadata[field]) continue;
    const values = `${title} in precondition: ${wanted[field]}, ${title} in object meta: ${object.metadata[field]}`;
    throw conflict(object, `Precondition failed: ${values}`);
  }
}

export function create(store: Store, resource: Resource, request: ApiRequest): Reply {
  const { namespace } = request;
  const manifest = asManifest(decode(z.unknown(), request), resource);
  if (namespace && (manifest.metadata.namespace ?? namespace) !== namespace) {
    throw new ApiError(
      400,
      'the namespace of the provided object does not match the namespace sent on the request',
    );
  }
  if (namespace && !store.get('Namespace', namespace)) throw notFound('Namespace', namespace);
  const metadata = { ...manifest.metadata, namespace, uid: undefined, creationTimestamp: undefined };
  const object = prepare(store, { ...manifest, metadata, status: undefined });
  validate(object);
  if (store.get(object.kind, pathOf(object.metadata))) throw alreadyExists(object.kind, object.metadata.name);
  return { code: 201, body: request.dryRun ? object : store.put(object) };
}

/** What a PUT or a PATCH asks `current` to become. */
export function requested(current: Manifest, request: ApiRequest): Manifest {
  const value = request.verb === 'patch' ? patched(current, request) : decode(z.unknown(), request);
  return asManifest(value, current);
}

export function replace(store: Store, old: Stored, wanted: Manifest, request: ApiRequest): Stored {
  const { name, namespace, creationTimestamp, deletionTimestamp, resourceVersion } = old.metadata;
  if (wanted.metadata.name !== name) {
    throw new ApiError(400, `the name of the object does not match the name on the URL (${name})`);
  }
  if (request.verb === 'update') checkPreconditions(old, { uid: wanted.metadata.uid });
  if (wanted.metadata.resourceVersion && wanted.metadata.resourceVersion !== resourceVersion) {
    throw conflict(
      old,
      'the object has been modified; please apply your changes to the latest version and try again',
    );
  }
  const metadata = { ...wanted.metadata, namespace, creationTimestamp, deletionTimestamp };
  const isStatus = request.subresource === 'status';
  const object = prepare(
    store,
    isStatus ? { ...old, status: wanted.status } : { ...wanted, metadata, status: old.status },
  );
  validate(object, old);
  return request.dryRun ? object : store.put(object);
}

export function remove(store: Store, object: Stored, request: ApiRequest): Reply {
  const options = decode(deleteOptions.default({}), request);
  checkPreconditions(object, options.preconditions);
  // A Job leaves its pods behind unless the request says otherwise.
  const fallback = object.kind === 'Job' ? 'Orphan' : 'Background';
  const policy = options.propagationPolicy ?? request.query.get('propagationPolicy') ?? fallback;
  const force = options.gracePeriodSeconds === 0 || request.query.get('gracePeriodSeconds') === '0';
  if (!request.dryRun) destroy(store, object, { orphan: policy === 'Orphan', force });
  const details = { name: object.metadata.name, kind: request.resource, uid: object.metadata.uid };
  const success = { kind: 'Status', apiVersion: 'v1', metadata: {}, status: 'Success', details };
  return { code: 200, body: object.kind === 'Pod' ? object : success };
}
