import { z } from 'zod';
import type { Stored } from '../objects.ts';
import type { Store } from '../store.ts';
import { parse } from './decode.ts';
import type { ApiRequest } from './request.ts';
import { replace, requested } from './writes.ts';

const replicated = z.looseObject({ replicas: z.int().default(0) }).prefault({});

function scaleOf({
  metadata: { name, namespace, uid, resourceVersion, creationTimestamp },
  spec,
  status,
}: Stored) {
  return {
    apiVersion: 'autoscaling/v1',
    kind: 'Scale',
    metadata: { name, namespace, uid, resourceVersion, creationTimestamp },
    // Zero replicas are left out, as the real server leaves them out.
    spec: { replicas: parse(replicated, spec).replicas || undefined },
    status: { replicas: parse(replicated, status).replicas },
  };
}

export function scale(store: Store, workload: Stored, request: ApiRequest): object {
  if (request.verb === 'get') return scaleOf(workload);
  const wanted = requested(scaleOf(workload), request);
  const { name, uid, resourceVersion } = wanted.metadata;
  const metadata = { ...workload.metadata, name, uid, resourceVersion };
  const spec = { ...parse(replicated, workload.spec), replicas: parse(replicated, wanted.spec).replicas };
  // Whatever the verb, the real server stores a scale as an update, with the uid as a precondition.
  return scaleOf(replace(store, workload, { ...workload, metadata, spec }, { ...request, verb: 'update' }));
}
