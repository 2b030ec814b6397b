import { describe, expect, it } from 'vitest';
import { mentionsIn } from '../../../src/evidence/logs/mentions.ts';
import {
  isRelayed,
  isResolverFailure,
  listeningPorts,
  portInUse,
  signIn,
} from '../../../src/evidence/logs/signs.ts';

/** A line, and the address that it blames where it names one. */
const LINES: Record<string, [string, string?][]> = {
  auth: [
    ["java.sql.SQLException: Access denied for user 'shop'@'10.1.2.3' (using password: YES)"],
    ["Error 1045 (28000): Access denied for user 'shop'@'10.1.2.3' (using password: YES)"],
    ['pq: password authentication failed for user "shop"'],
    [
      'psycopg2.OperationalError: connection to server at "db" (10.96.0.7), port 5432 failed: FATAL:  password authentication failed for user "shop"',
      'db:5432',
    ],
    ['Npgsql.PostgresException (0x80004005): 28P01: password authentication failed for user "shop"'],
    ['error: no pg_hba.conf entry for host "10.1.2.3", user "shop", database "shop", no encryption'],
    ['ReplyError: WRONGPASS invalid username-password pair or user is disabled.'],
    ['io.lettuce.core.RedisCommandExecutionException: NOAUTH Authentication required.'],
    ['rpc error: code = Unauthenticated desc = token has expired'],
    ["Microsoft.Data.SqlClient.SqlException: Login failed for user 'shop'."],
  ],
  exhausted: [
    ['Error 1040: Too many connections'],
    [
      "pymysql.err.OperationalError: (1226, \"User 'shop' has exceeded the 'max_user_connections' resource (current value: 5)\")",
    ],
    ['org.postgresql.util.PSQLException: FATAL: sorry, too many clients already'],
    ['error: remaining connection slots are reserved for non-replication superuser connections'],
    ['redis.exceptions.ConnectionError: max number of clients reached'],
  ],
  pool: [
    [
      'java.sql.SQLTransientConnectionException: HikariPool-1 - Connection is not available, request timed out after 30000ms.',
    ],
    [
      'sqlalchemy.exc.TimeoutError: QueuePool limit of size 5 overflow 10 reached, connection timed out, timeout 30.00',
    ],
    ['KnexTimeoutError: Knex: Timeout acquiring a connection. The pool is probably full.'],
    [
      'System.InvalidOperationException: Timeout expired.  The timeout period elapsed prior to obtaining a connection from the pool.',
    ],
    ['redis: connection pool timeout'],
  ],
  'read-only': [
    ['ERROR: cannot execute INSERT in a read-only transaction (SQLSTATE 25006)'],
    [
      'Error 1290 (HY000): The MySQL server is running with the --super-read-only option so it cannot execute this statement',
    ],
    ["ReplyError: READONLY You can't write against a read only replica."],
  ],
  dns: [
    ['dial tcp: lookup cart on 10.96.0.10:53: no such host', 'cart'],
    [
      'dial tcp: lookup cart.shop.svc on 10.96.0.10:53: read udp 10.1.2.3:40112->10.96.0.10:53: i/o timeout',
      'cart.shop.svc',
    ],
    ['java.net.UnknownHostException: cart: Name or service not known', 'cart'],
    ["java.net.UnknownHostException: Failed to resolve 'cart' [A(1)] after 4 queries", 'cart'],
    [
      "Search domain query failed. Original hostname: 'cart' failed to resolve 'cart.cluster.local' after 2 queries",
      'cart',
    ],
    ['Error: getaddrinfo ENOTFOUND cart', 'cart'],
    ['Error: getaddrinfo EAI_AGAIN cart', 'cart'],
    [
      'psycopg2.OperationalError: could not translate host name "db" to address: Name or service not known',
      'db',
    ],
    [
      "HTTPConnectionPool(host='cart', port=8080): Max retries exceeded with url: / (Caused by NewConnectionError('[Errno -2] Name or service not known'))",
      'cart:8080',
    ],
    ['System.Net.Http.HttpRequestException: Name or service not known (cart:8080)', 'cart:8080'],
    ['details = "DNS resolution failed for cart:7070: C-ares status is not ARES_SUCCESS"', 'cart:7070'],
    ["ERROR 2005 (HY000): Unknown MySQL server host 'db' (-2)", 'db'],
    ['nginx: [emerg] host not found in upstream "cart" in /etc/nginx/conf.d/default.conf:12', 'cart'],
    ["nc: bad address 'db'", 'db'],
  ],
  unreachable: [
    ['dial tcp 10.96.0.7:5432: connect: connection refused', '10.96.0.7:5432'],
    ['Get "http://cart:8080/items": dial tcp 10.96.0.7:8080: i/o timeout', 'cart:8080'],
    [
      'org.postgresql.util.PSQLException: Connection to db:5432 refused. Check that the hostname and port are correct',
      'db:5432',
    ],
    ['com.mysql.cj.jdbc.exceptions.CommunicationsException: Communications link failure'],
    [
      'I/O error on GET request for "http://cart:8080/items": Connect to cart:8080 [cart/10.96.0.7] failed: Connection refused',
      'cart:8080',
    ],
    ['io.lettuce.core.RedisConnectionException: Unable to connect to cache/<unresolved>:6379', 'cache:6379'],
    [
      'redis.exceptions.ConnectionError: Error 111 connecting to cache:6379. Connection refused.',
      'cache:6379',
    ],
    ["pymysql.err.OperationalError: (2003, \"Can't connect to MySQL server on 'db' (timed out)\")", 'db'],
    ['Error: connect ECONNREFUSED 10.96.0.7:6379', '10.96.0.7:6379'],
    ['StackExchange.Redis.RedisConnectionException: UnableToConnect on cache:6379/Interactive', 'cache:6379'],
    ['System.Net.Http.HttpRequestException: Connection refused (cart:8080)', 'cart:8080'],
    [
      'failed to connect to all addresses; last error: UNKNOWN: ipv4:10.96.0.7:7070: Failed to connect to remote host',
      '10.96.0.7:7070',
    ],
    [
      '"GET / HTTP/1.1" 503 UF - "-" 0 91 3 - "-" "curl" "1" "cart" "10.1.2.3:8080" outbound|80||cart.shop.svc.cluster.local',
      'cart.shop.svc.cluster.local:80',
    ],
    ['Server check fail, please check server registry ,port 9848 is available', 'registry:9848'],
  ],
  'no-backend': [
    ['503 SERVICE_UNAVAILABLE "Unable to find instance for cart"', 'cart'],
    [
      'com.netflix.client.ClientException: Load balancer does not have available server for client: cart',
      'cart',
    ],
    [
      '{"response_code":503,"response_flags":"UH","upstream_cluster":"outbound|80||cart.shop.svc.cluster.local"}',
      'cart.shop.svc.cluster.local:80',
    ],
  ],
  slow: [
    [
      'Get "http://cart:8080/items": context deadline exceeded (Client.Timeout exceeded while awaiting headers)',
      'cart:8080',
    ],
    [
      "requests.exceptions.ReadTimeout: HTTPConnectionPool(host='cart', port=8080): Read timed out. (read timeout=5)",
      'cart:8080',
    ],
    ['feign.RetryableException: Read timed out executing GET http://cart/items', 'cart'],
    ['Error: 4 DEADLINE_EXCEEDED: Deadline exceeded'],
    ['java.sql.SQLException: Lock wait timeout exceeded; try restarting transaction'],
  ],
  permission: [
    ['open /data/db.lock: permission denied'],
    ['java.nio.file.AccessDeniedException: /data/index'],
    ["PermissionError: [Errno 13] Permission denied: '/data/out'"],
    ["Error: EACCES: permission denied, mkdir '/data/cache'"],
    ["System.UnauthorizedAccessException: Access to the path '/data/keys' is denied."],
  ],
};

describe('signs', () => {
  const rows = Object.entries(LINES).flatMap(([sign, lines]) =>
    lines.map(([line, address]) => [sign, line, address]),
  );

  it.each(rows)('%s: %s', (sign, line, address) => {
    const [first] = mentionsIn(line);
    expect(signIn(line)).toBe(sign);
    expect(first && [first.host, first.port].filter(Boolean).join(':')).toBe(address);
  });

  it.each([
    ['2026/03/02 09:14:07 main.go:41: listen tcp :8080: bind: address already in use', 8080],
    ['Web server failed to start. Port 8080 was already in use.', 8080],
    ['java.net.BindException: Address already in use', undefined],
    [
      "OSError: [Errno 98] error while attempting to bind on address ('0.0.0.0', 8000): address already in use",
      8000,
    ],
    ['Error: listen EADDRINUSE: address already in use :::3000', 3000],
    ['System.IO.IOException: Failed to bind to address http://[::]:5000: address already in use.', 5000],
    ['nginx: [emerg] bind() to 0.0.0.0:80 failed (98: Address already in use)', 80],
    ['Could not create server TCP listening socket *:6379: bind: Address already in use', 6379],
    ['listen tcp localhost:9090: bind: address already in use', 9090],
  ])('port in use: %s', (line, port) => {
    expect([signIn(line), portInUse(line)]).toEqual(['port-in-use', port]);
  });

  it.each([
    'HikariPool-1 - Start completed.',
    'Access denied for user guest on /admin',
    'GET /errors/connection 200',
    'traces export: rpc error: code = Unavailable desc = dial tcp 10.96.0.9:4317: connect: connection refused',
    'Get "http://metadata.google.internal/": dial tcp: lookup metadata.google.internal: no such host',
    '"GET / HTTP/1.1" 200 - via_upstream - "-" 0 91 3',
  ])('sees nothing in: %s', (line) => {
    expect(signIn(line)).toBeUndefined();
  });

  it('tells a silent resolver from an unknown name', () => {
    expect(
      isResolverFailure('lookup cart on 10.96.0.10:53: read udp 10.1.2.3:4->10.96.0.10:53: i/o timeout'),
    ).toBe(true);
    expect(isResolverFailure('lookup cart on 10.96.0.10:53: no such host')).toBe(false);
  });

  it("tells another service's error from one's own", () => {
    expect(
      isRelayed('rpc error: code = Internal desc = charging: dial tcp 10.96.0.7:50051: connection refused'),
    ).toBe(true);
    expect(
      isRelayed('rpc error: code = Unavailable desc = dial tcp 10.96.0.7:50051: connection refused'),
    ).toBe(false);
  });

  it.each([
    ['Tomcat started on port(s): 8080 (http) with context path', [8080]],
    ['Now listening on: http://[::]:7070', [7070]],
    ['Uvicorn running on http://0.0.0.0:8000', [8000]],
    ['job started at 09:14:07', []],
  ])('hears the ports in: %s', (line, ports) => {
    expect(listeningPorts(line)).toEqual(ports);
  });
});
