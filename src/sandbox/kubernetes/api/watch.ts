import type { ServerResponse } from 'node:http';
import { ApiError } from '../errors.ts';
import type { Stored } from '../objects.ts';
import type { Resource } from '../resources.ts';
import { filterOf } from '../selectors.ts';
import type { Change, Store } from '../store.ts';
import type { ApiRequest } from './request.ts';

const BOOKMARK_EVERY_MS = 1000;

export function createWatches(store: Store) {
  const open = new Set<ServerResponse>();

  function send(response: ServerResponse, type: string, object: object) {
    if (!response.writableEnded) response.write(`${JSON.stringify({ type, object })}\n`);
  }

  /** A watch learns that it is too old from an event, under a 200. */
  function expire(response: ServerResponse) {
    send(response, 'ERROR', new ApiError(410, `too old resource version (${store.version()})`).status);
    response.end();
  }

  function serve({ apiVersion, kind }: Resource, { namespace, query }: ApiRequest, response: ServerResponse) {
    const filter = filterOf(kind, query);
    const isShown = (object?: Stored): object is Stored =>
      object?.kind === kind && (!namespace || object.metadata.namespace === namespace) && filter(object);
    function tell({ version, before, after }: Change) {
      if (isShown(after)) send(response, isShown(before) ? 'MODIFIED' : 'ADDED', after);
      else if (isShown(before)) {
        send(response, 'DELETED', {
          ...before,
          metadata: { ...before.metadata, resourceVersion: String(version) },
        });
      }
    }

    response.writeHead(200, { 'content-type': 'application/json' }).flushHeaders();
    const seen = Number(query.get('resourceVersion'));
    const missed = seen ? store.changesSince(seen) : store.list(kind).map((after) => ({ version: 0, after }));
    if (!missed) {
      expire(response);
      return;
    }
    missed.forEach(tell);

    const unsubscribe = store.subscribe(tell);
    const bookmarks = setInterval(() => {
      const metadata = { resourceVersion: String(store.version()) };
      if (query.get('allowWatchBookmarks') === 'true')
        send(response, 'BOOKMARK', { kind, apiVersion, metadata });
    }, BOOKMARK_EVERY_MS);
    const timeout = setTimeout(() => response.end(), 1000 * (Number(query.get('timeoutSeconds')) || 1800));
    open.add(response);
    response.on('close', () => {
      unsubscribe();
      clearInterval(bookmarks);
      clearTimeout(timeout);
      open.delete(response);
    });
  }

  return {
    serve,
    controls: {
      openWatches: () => open.size,
      dropWatches: () => open.forEach((response) => response.destroy()),
      /** Forgets every change so far: open and resumed watches, and continue tokens, get 410. */
      expireVersions() {
        store.compact();
        open.forEach(expire);
      },
    },
  };
}

export type Watches = ReturnType<typeof createWatches>;
