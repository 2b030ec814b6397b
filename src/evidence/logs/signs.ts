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
    /access denied for user \\?['"]|password authentication failed|ER_ACCESS_DENIED|ER_DBACCESS_DENIED|\bWRONGPASS\b|\bNOAUTH\b|ERR invalid password|invalid username-password pair|no pg_hba\.conf entry|role "[^"]{1,80}" does not exist|login failed for user '|\bORA-01017\b|ACCESS_REFUSED|Mongo\w{0,30}(?:Security|Authentication)Exception|Mongo\w{0,20}Error: (?:bad auth|Authentication failed)|SaslAuthenticationException|SASL authentication failed|code = Unauthenticated|StatusCode[.=]"?UNAUTHENTICATED|\bUNAUTHENTICATED: |invalid password for user|AUTH failed|is not allowed to connect to this (?:MySQL|MariaDB)/i,
  ],
  [
    'read-only',
    /in a read-only transaction|running with the --(?:super-)?read-only option|READONLY You can't write|NotWritablePrimary|not master and slaveOk|ER_OPTION_PREVENTS_STATEMENT|database is read-only/i,
  ],
  [
    'dns',
    /UnknownHostException|no such host|\bENOTFOUND\b|\bEAI_AGAIN\b|name or service not known|failure in name resolution|could not translate host name|(?:dns|name) resolution failed|(?:unable to|could not|cannot|can't) resolve (?:host|address|')|failed to resolve '|host not found in upstream|could not be resolved \(|unknown (?:mysql )?server host|UnresolvedAddressException|DnsNameResolver\w{0,20}Exception|\bgaierror\b|\bNXDOMAIN\b|bad address '|lookup [\w.-]{1,253}(?: on \S{1,50})?: .{0,80}(?:timeout|server misbehaving|refused)|name resolver error|produced zero addresses|no address associated with hostname|nodename nor servname/i,
  ],
  [
    'no-backend',
    /unable to find instance for|no (?:servers|instances) available for|does not (?:have available server|contain an instance) for|no live upstreams|no healthy upstream|\b(?:cluster|route)_not_found\b|(?:" (?:0|404|50[23]) |"response_flags": ?")(?:UH|NC|NR)\b|does not have any active endpoint/i,
  ],
  [
    'unreachable',
    /connection refused|\bECONNREFUSED\b|\bE(?:HOST|NET)UNREACH\b|connect ETIMEDOUT|communications link failure|CommunicationsException|(?<!reached, )connect(?:ion)? timed out|ConnectTimeout|dial tcp \S{1,270} i\/o timeout|no route to host|network is unreachable|upstream connect error|upstream timed out.{0,60}while connecting|UnableToConnect|(?:could not|can't|cannot|unable to|failed to) connect to|not possible to connect to|the connection attempt failed|could not create connection to database|code = Unavailable|StatusCode[.=]"?UNAVAILABLE|\bUNAVAILABLE: |connection to \S{1,270} refused|(?:" (?:0|503) |"response_flags": ?")(?:UF|URX)|lost connection to MySQL server at|client not connected, ?current status|server check fail|failed to req API|cannot execute request on any known server|Connect call failed|actively refused it|reset reason: protocol error|" 502 UPE/i,
  ],
  [
    'pool',
    /connection is not available, request timed out|QueuePool limit of size|timeout (?:acquiring a connection|waiting for (?:idle object|connection from pool))|connection pool (?:has been |is )?(?:exhausted|timeout)|pool ?exhausted|pool empty\. unable to fetch|prior to obtaining a connection from the pool|could not get a resource from the pool|timeout exceeded when trying to connect|GetConnectionTimeoutException/i,
  ],
  [
    'slow',
    /read timed out|ReadTimeout|deadline exceeded|DEADLINE_EXCEEDED|DeadlineExceeded|upstream (?:timed out|request timeout)|(?:" 504 |"response_flags": ?")UT\b|lock wait timeout exceeded|due to (?:statement|lock) timeout|(?:RedisCommand|Redis|Query|MySQL)TimeoutException|HttpClient\.Timeout of|timeout of \d+ms exceeded|ESOCKETTIMEDOUT|response took longer than timeout/i,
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
  return (sign === 'dns' || sign === 'unreachable' || sign === 'slow') && HARMLESS.test(text)
    ? undefined
    : sign;
}

/** Another service's error, passed on in its reply. It says nothing of the settings of the one that logs it. */
export const isRelayed = (text: string): boolean =>
  /\$InternalServerError|HttpServerErrorException: 500|code = (?:Internal|Unknown|FailedPrecondition) desc|\b(?:13 INTERNAL|2 UNKNOWN):|StatusRuntimeException: (?:INTERNAL|UNKNOWN)/.test(
    text,
  );

/** The resolver gave no answer, as opposed to answering that there is no such name. */
export const isResolverFailure = (text: string): boolean =>
  /EAI_AGAIN|temporary failure in name resolution|try again|server misbehaving|SERVFAIL|DnsNameResolverTimeout|could not contact DNS|while contacting DNS|:53\b.{0,80}(?:timeout|timed out|refused|unreachable)/i.test(
    text,
  );

/** A server has finished starting. */
export const hasStarted = (text: string): boolean =>
  /\bStarted \S+ in [\d.]+ ?s|Application started|ready (?:to accept|for) connections|\blistening (?:on|at)\b|\bserver started\b|Envoy proxy is ready/i.test(
    text,
  );

/** A client has got through to a server. */
export const hasConnected = (text: string): boolean =>
  /Start completed|(?<!not )\b(?:re)?connected to\b|connection (?:re-?)?established|successfully (?:re)?connected|success to connect|created new connection/i.test(
    text,
  );

/** The port that a program could not bind. */
export function portInUse(text: string): number | undefined {
  const said =
    /\bport:? (\d{2,5})\b|:(\d{2,5})\b[^\n]{0,40}in use|in use[^\n]{0,40}:(\d{2,5})\b|', (\d{2,5})\)/i.exec(
      text.replace(/\d\d:\d\d:\d\d|\.\w+:\d+(?<=[a-z]:\d+)/g, ''),
    );
  return Number(said?.slice(1).find(Boolean)) || undefined;
}

/** The ports that a server says it listens on. */
export function listeningPorts(text: string): number[] {
  const said =
    /\b(?:listen(?:ing)?|started|serving|running|initialized with)\b[^\n]{0,60}?(?:\bport(?:\(s\)|s)?[:= ]+:?|[\]*a-z\d" ](?<!\d\d:\d\d):(?=\d{2,5}\b(?!:)))(\d{2,5})\b/i.exec(
      text,
    );
  return said ? [Number(said[1])] : [];
}
