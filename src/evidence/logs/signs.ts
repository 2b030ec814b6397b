/** What well-known software says when a well-known thing goes wrong. The first that matches is the most specific. */
const SIGNS = [
  [
    'port-in-use',
    /address (?:already )?in use|EADDRINUSE|port \d+ (?:was|is) already in use|BindException|PortInUseException|only one usage of each socket address/i,
  ],
  [
    'exhausted',
    /too many connections|too many clients already|remaining connection slots are reserved|max number of clients reached|max_user_connections|'max_connections(?:_per_hour)?' resource|ER_CON_COUNT_ERROR|no more connections allowed|max_client_conn|connection refused because too many open/i,
  ],
  [
    'auth',
    /access denied for user|password authentication failed|ER_ACCESS_DENIED|ER_DBACCESS_DENIED|\bWRONGPASS\b|\bNOAUTH\b|ERR invalid password|invalid username-password pair|no pg_hba\.conf entry|role "[^"]{1,80}" does not exist|login failed for user '|\bORA-01017\b|ACCESS_REFUSED|Mongo\w{0,30}(?:Security|Authentication)Exception|Mongo\w{0,20}Error: (?:bad auth|Authentication failed)|SaslAuthenticationException|SASL authentication failed|code = Unauthenticated|StatusCode[.=]"?UNAUTHENTICATED|\bUNAUTHENTICATED: |is not allowed to connect to this (?:MySQL|MariaDB)/i,
  ],
  [
    'read-only',
    /in a read-only transaction|running with the --(?:super-)?read-only option|READONLY You can't write|NotWritablePrimary|not master and slaveOk|ER_OPTION_PREVENTS_STATEMENT|database is read-only/i,
  ],
  [
    'dns',
    /UnknownHostException|no such host|\bENOTFOUND\b|\bEAI_AGAIN\b|name or service not known|failure in name resolution|could not translate host name|(?:dns|name) resolution failed|(?:unable to|could not|cannot|can't) resolve (?:host|address|')|failed to resolve '|host not found in upstream|could not be resolved \(|unknown (?:mysql )?server host|UnresolvedAddressException|DnsNameResolver\w{0,20}Exception|\bgaierror\b|\bNXDOMAIN\b|bad address '|lookup [\w.-]{1,253}(?: on \S{1,50})?: .{0,80}(?:timeout|server misbehaving|refused)|name resolver error/i,
  ],
  [
    'no-backend',
    /unable to find instance for|no (?:servers|instances) available for|does not (?:have available server|contain an instance) for|no live upstreams|no healthy upstream|\b(?:cluster|route)_not_found\b|" 50[23] (?:UH|NC)\b|" 404 NR\b|does not have any active endpoint/i,
  ],
  [
    'unreachable',
    /connection refused|\bECONNREFUSED\b|\bE(?:HOST|NET)UNREACH\b|connect ETIMEDOUT|communications link failure|CommunicationsException|connect(?:ion)? timed out|ConnectTimeout|dial tcp \S{1,270} i\/o timeout|no route to host|network is unreachable|upstream connect error|upstream timed out.{0,60}while connecting|UnableToConnect|(?:could not|can't|cannot|unable to|failed to) connect to|not possible to connect to|the connection attempt failed|could not create connection to database|code = Unavailable|StatusCode[.=]"?UNAVAILABLE|\bUNAVAILABLE: |connection to \S{1,270} refused|" 503 (?:UF|URX)/i,
  ],
  [
    'pool',
    /connection is not available, request timed out|QueuePool limit of size|timeout (?:acquiring a connection|waiting for (?:idle object|connection from pool))|connection pool (?:has been |is )?(?:exhausted|timeout)|pool exhausted|prior to obtaining a connection from the pool|could not get a resource from the pool|timeout exceeded when trying to connect|GetConnectionTimeoutException/i,
  ],
  [
    'disk-full',
    /no space left on device|\bENOSPC\b|disk quota exceeded|not enough space on the disk|disk is full/i,
  ],
  [
    'memory',
    /OutOfMemoryError|OutOfMemoryException|JavaScript heap out of memory|runtime: out of memory|^MemoryError\b|insufficient memory for the Java Runtime|could not reserve enough space for/im,
  ],
  [
    'permission',
    /permission denied|\bEACCES\b|\bEROFS\b|read-only file system|operation not permitted|file\.AccessDeniedException|access to the path .{1,200} is denied|has wrong ownership/i,
  ],
  [
    'unset',
    /could not resolve placeholder|environment variable \S{1,100} (?:is )?(?:not set|missing|required|must be set)|missing (?:required )?(?:environment variable|env var)|KeyError: '[A-Z][A-Z_\d]+'/i,
  ],
] as const;

export type Sign = (typeof SIGNS)[number][0];

/** Telemetry that cannot be delivered fills logs and harms no request. */
const HARMLESS =
  /failed to (?:export|upload|send|flush) (?:\d+ )?(?:span|trace|metric|log)|\b(?:opentelemetry|otlp|jaeger|zipkin|skywalking|statsd|dd-?trace)|traces export|metadata\.google\.internal|169\.254\.169\.254/i;

export function signIn(text: string): Sign | undefined {
  const sign = SIGNS.find(([, pattern]) => pattern.test(text))?.[0];
  return (sign === 'dns' || sign === 'unreachable') && HARMLESS.test(text) ? undefined : sign;
}

/** A server has finished starting, or has got through to what it was waiting for. */
export const isRecovery = (text: string): boolean =>
  /\bStarted \S+ in [\d.]+ ?s|Start completed|Application started|ready (?:to accept|for) connections|\blistening (?:on|at)\b|\bserver started\b|\b(?:re)?connected to\b|connection (?:re-?)?established|successfully (?:re)?connected/i.test(
    text,
  );

/** The ports that a server says it listens on. */
export function listeningPorts(text: string): number[] {
  const said =
    /\b(?:listen(?:ing)?|started|serving|running|initialized with)\b[^\n]{0,60}?(?:\bport(?:\(s\)|s)?[:= ]+:?|[\]*a-z\d" ]:(?=\d{2,5}\b(?!:)))(\d{2,5})\b/i.exec(
      text,
    );
  return said ? [Number(said[1])] : [];
}

export interface Mention {
  host: string;
  port?: number;
}

const HOST = String.raw`([a-z\d][\w.-]{0,252})`;
const NAMED = [
  String.raw`(?:failed to resolve|can't resolve|bad address|server host|host name|in upstream) ['"]${HOST}`,
  String.raw`(?:UnknownHostException:|ENOTFOUND|EAI_AGAIN|resolve host:?|\blookup) (?!failed )${HOST}`,
  String.raw`resolution failed for (?:target )?(?:dns:/*)?${HOST}`,
  String.raw`(?<![\w.-])${HOST} could not be resolved`,
  String.raw`(?:find instance for|available for(?: service:)?|server for client:|instance for the service) ${HOST}`,
  String.raw`(?:server (?:at|on)|host=) ?['"]${HOST}['"](?:[^\n]{0,50}?port[ =](\d+))?`,
].map((source) => new RegExp(source, 'i'));
const ADDRESS =
  /(?:\/\/|(?<![\w.-]))([a-z][a-z\d.-]{0,252}|\d{1,3}(?:\.\d{1,3}){3})(?:\/[\w.<>]{1,40})?:(\d{2,5})\b|\/\/([a-z][a-z\d.-]{0,252})/g;
const SOURCE_FILE = /\.(?:go|java|js|mjs|ts|py|cs|rb|rs|cc?|cpp|kt|scala|php|jar)$/;

/** The hosts that an error names, the likeliest target first. */
export function mentionsIn(text: string): Mention[] {
  const named = NAMED.flatMap((pattern) => {
    const [, host, port] = pattern.exec(text) ?? [];
    return host ? [{ host, port }] : [];
  });
  const mesh = [...text.matchAll(/outbound\|(\d+)\|[\w-]*\|([\w.-]+)/g)].map(([, port, host]) => ({
    host,
    port,
  }));
  const plain = [...text.matchAll(ADDRESS)].map(([, host, port, bare]) => ({ host: host ?? bare, port }));
  return [...named, ...mesh, ...plain].flatMap(({ host, port }) =>
    host && !SOURCE_FILE.test(host)
      ? [{ host: host.toLowerCase().replace(/\.$/, ''), port: Number(port) || undefined }]
      : [],
  );
}
