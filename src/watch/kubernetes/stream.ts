import http from 'node:http';
import https from 'node:https';
import { createInterface } from 'node:readline';
import { z } from 'zod';
import type { KubeContext } from '../../evidence/kubernetes/context.ts';
import { credentialsOf } from '../../evidence/kubernetes/credentials.ts';
import type { Kind, Resource } from '../../evidence/kubernetes/objects.ts';
import { RESOURCES } from '../../evidence/kubernetes/resources.ts';
import { createTransport } from '../../evidence/kubernetes/transport.ts';
import { withDeadline } from '../../platform/deadline.ts';

export type Streams = ReturnType<typeof createStreams>;

/** The objects of one kind, in one namespace or in all. */
export interface Collection {
  kind: Kind;
  namespace?: string;
}

/** The server no longer has the changes since the version that was asked for. */
export class Expired extends Error {}

const PAGE_MS = 30_000;
const WATCH_S = 300;

const named = z.object({ metadata: z.object({ name: z.string() }) });
const resource = z.custom<Resource>((value) => named.safeParse(value).success);
const versioned = z.object({ resourceVersion: z.string(), continue: z.string().optional() });
const pageSchema = z.object({ items: z.array(resource).nullable(), metadata: versioned });
const eventSchema = z.discriminatedUnion('type', [
  z.object({ type: z.enum(['ADDED', 'MODIFIED', 'DELETED']), object: resource }),
  z.object({ type: z.literal('BOOKMARK'), object: z.object({ metadata: versioned }) }),
  z.object({ type: z.literal('ERROR'), object: z.object({ code: z.number() }) }),
]);
export type Change = Exclude<z.infer<typeof eventSchema>, { type: 'ERROR' }>;

function pathOf({ kind, namespace }: Collection, query: Record<string, string>): string {
  const { group, version, plural } = RESOURCES[kind];
  const within = namespace === undefined ? '' : `/namespaces/${encodeURIComponent(namespace)}`;
  return `${group ? `/apis/${group}` : '/api'}/${version}${within}/${plural}?${new URLSearchParams(query).toString()}`;
}

function failure(status: number, verb: string, { kind, namespace }: Collection): Error {
  if (status === 410) return new Expired('the resource version has expired');
  const what = `${verb} ${RESOURCES[kind].plural} in ${namespace === undefined ? 'the cluster' : `namespace ${namespace}`}`;
  return new Error(status === 403 ? `missing permission: ${what}` : `could not ${what} (${status})`);
}

/**
 * Lists and watches, read-only. The client's informer is not used: it lists without pages, keeps every object
 * in memory, and cannot cancel a request that has not been answered.
 */
export function createStreams(context: KubeContext) {
  const get = createTransport(context);
  const credentials = credentialsOf(context);
  const { server } = context.cluster;

  /** Hands over each object, a page at a time. Resolves to the version from which to watch. */
  async function list(collection: Collection, take: (object: Resource) => void, parent: AbortSignal) {
    for (let token = ''; ;) {
      const path = pathOf(collection, { limit: '500', ...(token && { continue: token }) });
      const { status, body } = await withDeadline(PAGE_MS, (signal) => get(path, signal), parent);
      if (status >= 300) throw failure(status, 'list', collection);
      const { items, metadata } = pageSchema.parse(JSON.parse(body));
      for (const item of items ?? []) take(Object.assign(item, { kind: collection.kind }));
      if (!metadata.continue) return metadata.resourceVersion;
      token = metadata.continue;
    }
  }

  /** Hands over each change since `resourceVersion`, until the server ends the watch. */
  function watch(
    collection: Collection,
    resourceVersion: string,
    on: { open: () => void; change: (change: Change) => void },
    parent: AbortSignal,
  ): Promise<void> {
    const query = {
      watch: 'true',
      resourceVersion,
      allowWatchBookmarks: 'true',
      timeoutSeconds: `${WATCH_S}`,
    };
    async function follow(signal: AbortSignal): Promise<void> {
      const options = { ...(await credentials()), signal };
      const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
        const protocol = server.startsWith('http:') ? http : https;
        protocol
          .get(server + pathOf(collection, query), options, resolve)
          .on('error', reject)
          .setTimeout(0);
      });
      try {
        if (response.statusCode !== 200) throw failure(response.statusCode ?? 0, 'watch', collection);
        on.open();
        for await (const line of createInterface({ input: response })) {
          const event = eventSchema.parse(JSON.parse(line));
          if (event.type === 'ERROR') throw failure(event.object.code, 'watch', collection);
          on.change(event);
        }
      } finally {
        response.destroy();
      }
    }
    // A connection can die without a word, and then the server's own timeout never arrives.
    return withDeadline((WATCH_S + 30) * 1000, follow, parent);
  }

  return { list, watch };
}
