import { z } from 'zod';
import { namespaceName, objectName } from '../../alerts/subject.ts';
import type { ClusterSettings } from '../../config/clusters.ts';
import type { Config } from '../../config/config.ts';
import { withDeadline } from '../../platform/deadline.ts';
import { UserError } from '../../platform/errors.ts';
import { type LogLine, splitLog } from '../logs/lines.ts';
import { selectContext } from './context.ts';
import type { Kind, Resource } from './objects.ts';
import { RESOURCES } from './resources.ts';
import { createTransport, type Transport } from './transport.ts';

export type Reader = ReturnType<typeof createReader>;

interface Call {
  /** Ignored for cluster-wide kinds. A list without it covers every namespace that may be read. */
  namespace?: string;
  signal?: AbortSignal;
}
export interface ListOptions extends Call {
  labelSelector?: string;
  fieldSelector?: string;
  /** The most objects to return. */
  limit?: number;
}
export interface LogOptions extends Call {
  namespace: string;
  pod: string;
  container?: string;
  previous?: boolean;
  tailLines?: number;
  sinceSeconds?: number;
}

const PAGE = 500;
const MAX_OBJECTS = 20_000;
const MAX_LOG_BYTES = 2 ** 20;

// The API server has validated its objects, so only what tells them from a proxy's page is checked.
const isObject = z.object({ metadata: z.object({ name: z.string() }) });
const pageSchema = z.object({
  items: z.array(z.unknown()).nullable(),
  metadata: z.object({ continue: z.string().optional() }).optional(),
});

function decode(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return undefined;
  }
}

function asResource<K extends Kind>(kind: K, value: unknown): Resource<K> {
  if (!isObject.safeParse(value).success)
    throw new UserError('kubernetes-answer', `the answer is not a ${kind}`);
  // eslint-disable-next-line @typescript-eslint/consistent-type-assertions -- the server validated it as this kind
  const resource = value as Resource<K>;
  delete resource.metadata.managedFields;
  // It repeats the spec, with the values of environment variables, where no redaction would find them by name.
  delete resource.metadata.annotations?.['kubectl.kubernetes.io/last-applied-configuration'];
  return Object.assign(resource, { kind });
}

function valid(schema: z.ZodType<string>, name: string): string {
  if (schema.safeParse(name).success) return name;
  throw new UserError('invalid-name', `${JSON.stringify(name.slice(0, 80))} is not a valid Kubernetes name`);
}

function failure(status: number, body: string, permission: string): UserError {
  if (status === 401) return new UserError('unauthorized', 'the API server refused the credentials (401)');
  if (status === 403) return new UserError('forbidden', `missing permission: ${permission}`);
  const message =
    z.object({ message: z.string() }).safeParse(decode(body)).data?.message ?? 'no reason given';
  const code = status === 404 ? 'not-found' : status === 400 ? 'bad-request' : 'kubernetes-answer';
  return new UserError(code, `could not ${permission}: ${message} (${status})`);
}

/**
 * Read-only access to one cluster. Every call has a deadline, takes only valid names, and keeps to the
 * configured namespaces. Failures are `UserError`s, or the network's own. The kubeconfig is read on first use.
 */
export function createReader(config: Config, settings: ClusterSettings, deadline = 5000) {
  let transport: Transport | undefined;

  /** Where the objects of a kind are, and the same in RBAC's words. */
  function locate(kind: Kind, namespace?: string) {
    const { group, version, plural, namespaced } = RESOURCES[kind];
    const within = namespaced && namespace !== undefined ? valid(namespaceName, namespace) : undefined;
    if (namespaced && settings.namespaces && !settings.namespaces.includes(within ?? '')) {
      throw new UserError(
        'namespace-excluded',
        `the config does not allow reading namespace ${within ?? ''}`,
      );
    }
    return {
      path: `${group ? `/apis/${group}` : '/api'}/${version}${within ? `/namespaces/${within}` : ''}/${plural}`,
      resource: group ? `${plural}.${group}` : plural,
      scope: within ? `in namespace ${within}` : 'in the cluster',
    };
  }

  async function read(path: string, query: object, permission: string, signal: AbortSignal): Promise<string> {
    transport ??= createTransport(selectContext(config, settings));
    const search = new URLSearchParams();
    for (const [name, value] of Object.entries(query)) if (value) search.set(name, String(value));
    const { status, body } = await transport(search.size > 0 ? `${path}?${search.toString()}` : path, signal);
    if (status >= 300) throw failure(status, body, permission);
    return body;
  }

  const hasCode = (error: unknown, code: string) => error instanceof UserError && error.code === code;

  /** A custom resource that the cluster does not have lists as empty. */
  async function list<K extends Kind>(kind: K, options: ListOptions = {}): Promise<Resource<K>[]> {
    const { namespace, labelSelector, fieldSelector, limit = MAX_OBJECTS } = options;
    if (namespace === undefined && RESOURCES[kind].namespaced && settings.namespaces) {
      const lists = settings.namespaces.map((allowed) => list(kind, { ...options, namespace: allowed }));
      return (await Promise.all(lists)).flatMap((some) => some).slice(0, limit);
    }
    const { path, resource, scope } = locate(kind, namespace);
    const readPages = async (signal: AbortSignal) => {
      const items: Resource<K>[] = [];
      let token: string | undefined;
      do {
        const query = { labelSelector, fieldSelector, limit: Math.min(PAGE, limit), continue: token };
        const page = pageSchema.safeParse(
          decode(await read(path, query, `list ${resource} ${scope}`, signal)),
        ).data;
        if (!page)
          throw new UserError('kubernetes-answer', 'the server does not answer as a Kubernetes API does');
        items.push(...(page.items ?? []).map((item) => asResource(kind, item)));
        token = page.metadata?.continue;
      } while (token && items.length < limit);
      return items.slice(0, limit);
    };
    return withDeadline(deadline, readPages, options.signal).catch((error: unknown) => {
      if (RESOURCES[kind].optional && hasCode(error, 'not-found')) return [];
      throw error;
    });
  }

  /** Resolves to undefined when there is no such object. */
  async function get<K extends Kind>(
    kind: K,
    options: Call & { name: string },
  ): Promise<Resource<K> | undefined> {
    const { path, resource, scope } = locate(kind, options.namespace);
    const address = `${path}/${valid(objectName, options.name)}`;
    try {
      const fetch = (signal: AbortSignal) => read(address, {}, `get ${resource} ${scope}`, signal);
      return asResource(kind, decode(await withDeadline(deadline, fetch, options.signal)));
    } catch (error) {
      if (hasCode(error, 'not-found')) return undefined;
      throw error;
    }
  }

  /** The newest lines, oldest first and not yet redacted. Fails with `bad-request` if the container has not run. */
  async function logs(options: LogOptions): Promise<LogLine[]> {
    const { namespace, pod, container, previous, tailLines = 200, sinceSeconds } = options;
    const { path, scope } = locate('Pod', namespace);
    const address = `${path}/${valid(objectName, pod)}/log`;
    const query = {
      container: container && valid(objectName, container),
      previous,
      tailLines: Math.max(1, tailLines),
      sinceSeconds,
      timestamps: true,
      limitBytes: MAX_LOG_BYTES,
    };
    const fetch = (signal: AbortSignal) => read(address, query, `get pods/log ${scope}`, signal);
    return splitLog(await withDeadline(deadline, fetch, options.signal));
  }

  return { list, get, logs };
}
