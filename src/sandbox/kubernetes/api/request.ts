import type { IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';

/** What RBAC decides on. A request for no resource, such as discovery, has `resource` ''. */
export interface Attributes {
  verb: string;
  group: string;
  resource: string;
  subresource?: string;
  namespace?: string;
  name?: string;
  dryRun?: boolean;
}

export interface ApiRequest extends Attributes {
  path: string;
  apiVersion: string;
  query: URLSearchParams;
  contentType: string;
  userAgent: string;
  /** Undefined if there is none, or if it is not JSON. */
  body: unknown;
  user?: string;
  /** The answer's status, once there is one. */
  code?: number;
}

export interface Reply {
  code: number;
  body: object | Buffer;
}

const ROUTE =
  /^\/(?:api\/(?<core>v1)|apis\/(?<group>[^/]+)\/(?<version>[^/]+))(?:(?:\/namespaces\/(?<namespace>[^/]+))?\/(?<resource>[^/]+)(?:\/(?<name>[^/]+)(?:\/(?<subresource>[^/]+))?)?)?$/;

function verbOf(method: string, isNamed: boolean, query: URLSearchParams): string {
  if (method === 'POST') return 'create';
  if (method === 'PUT') return 'update';
  if (method === 'DELETE') return isNamed ? 'delete' : 'deletecollection';
  if (method !== 'GET' || isNamed) return method.toLowerCase();
  return /^(true|1)$/.test(query.get('watch') ?? '') ? 'watch' : 'list';
}

function parseJson(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return undefined;
  }
}

export async function readRequest(incoming: IncomingMessage): Promise<ApiRequest> {
  const { pathname, searchParams: query } = new URL(incoming.url ?? '/', 'http://localhost');
  const path = pathname.replace(/\/$/, '');
  const {
    core,
    group = '',
    version,
    namespace,
    resource = '',
    name,
    subresource,
  } = ROUTE.exec(path)?.groups ?? {};
  const body = await text(incoming);
  const verb = verbOf(incoming.method ?? 'GET', name !== undefined || !resource, query);
  const takesDeleteOptions = verb === 'delete' || subresource === 'eviction';
  return {
    verb,
    group,
    resource,
    subresource,
    namespace,
    name,
    dryRun: query.has('dryRun') || (takesDeleteOptions && /"dryRun":\s*\[\s*"All"/.test(body)),
    path,
    apiVersion: core ?? (version ? `${group}/${version}` : ''),
    query,
    contentType: incoming.headers['content-type']?.split(';')[0] ?? '',
    userAgent: incoming.headers['user-agent'] ?? '',
    body: parseJson(body),
  };
}
