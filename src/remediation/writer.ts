import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { z } from 'zod';
import type { ClusterSettings } from '../config/clusters.ts';
import type { Config } from '../config/config.ts';
import { selectContext } from '../evidence/kubernetes/context.ts';
import { credentialsOf } from '../evidence/kubernetes/credentials.ts';
import type { Kind } from '../evidence/kubernetes/objects.ts';
import { RESOURCES } from '../evidence/kubernetes/resources.ts';
import { UserError } from '../platform/errors.ts';

const CONTENT_TYPES = {
  create: 'application/json',
  merge: 'application/merge-patch+json',
  strategic: 'application/strategic-merge-patch+json',
  json: 'application/json-patch+json',
};

export interface Write {
  type: keyof typeof CONTENT_TYPES;
  kind: Kind;
  namespace?: string;
  name?: string;
  subresource?: string;
  body: unknown;
  fieldManager?: string;
}

/** The right to change something, which a worker holds from claiming a step until its deadline. */
export interface Claim {
  signal: AbortSignal;
  /** Throws unless the claim still stands and changes are not frozen. Called before each write. */
  confirm(): Promise<void>;
}

/** The server answered that it did not make the change. Any other failure leaves that open. */
export class Refused extends UserError {
  readonly status: number;

  constructor(status: number, message: string) {
    super('refused', message);
    this.status = status;
  }
}

export const isRefused = (error: unknown, status: number) =>
  error instanceof Refused && error.status === status;

export type Writer = ReturnType<typeof createWriter>;

const statusSchema = z.object({
  message: z.string(),
  details: z.object({ causes: z.array(z.object({ message: z.string() })).optional() }).optional(),
});

function messageIn(body: string): string {
  try {
    const { message, details } = statusSchema.parse(JSON.parse(body));
    const causes = (details?.causes ?? []).map((cause) => cause.message);
    return [message, ...causes.filter((cause) => !message.includes(cause))].join(' ');
  } catch {
    return 'no reason given';
  }
}

function pathOf({ kind, namespace, name, subresource }: Write): string {
  const { group, version, plural } = RESOURCES[kind];
  const parts = [
    group ? 'apis' : 'api',
    group,
    version,
    namespace && 'namespaces',
    namespace,
    plural,
    name,
    subresource,
  ];
  return parts.flatMap((part) => (part ? [`/${encodeURIComponent(part)}`] : [])).join('');
}

/**
 * The only client that can change a cluster. Each request is sent once, on a connection of its own: a
 * reused one can break in a way that looks like a lost answer.
 */
export function createWriter(config: Config, settings: ClusterSettings) {
  async function send(write: Write, signal: AbortSignal, claim?: Claim): Promise<unknown> {
    const context = selectContext(config, settings);
    const options = await credentialsOf(context)();
    const { server } = context.cluster;
    const query = new URLSearchParams({
      ...(!claim && { dryRun: 'All' }),
      fieldManager: write.fieldManager ?? 'greenlight',
      timeout: `${config.gate.timeout}ms`,
    });
    await claim?.confirm();
    signal.throwIfAborted();

    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      const method = write.type === 'create' ? 'POST' : 'PATCH';
      const url = `${server}${pathOf(write)}?${query.toString()}`;
      (server.startsWith('http:') ? http : https)
        .request(url, { ...options, method, agent: options.agent ?? false, signal }, resolve)
        .setHeader('content-type', CONTENT_TYPES[write.type])
        .setHeader('user-agent', 'greenlight')
        .on('error', reject)
        .end(JSON.stringify(write.body));
    });
    const status = response.statusCode ?? 0;
    const body = await text(response);
    if (status < 300) return JSON.parse(body);
    const message = `the API server answered ${status}: ${messageIn(body)}`;
    throw status < 500 ? new Refused(status, message) : new Error(message);
  }

  return {
    /** Passes validation and admission, and stores nothing. */
    dryRun: (write: Write, signal: AbortSignal) => send(write, signal),
    write: (write: Write, claim: Claim) => send(write, claim.signal, claim),
  };
}
