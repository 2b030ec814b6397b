/** What Spring Boot, its libraries and Envoy write. */

export const spring = (level: string, logger: string, message: string) =>
  `2026-03-02 09:14:07.512 ${level.padStart(5)} 1 --- [           main] ${logger.padEnd(40)} : ${message}`;

const frames = (count: number) =>
  Array.from(
    { length: count },
    (_, at) =>
      `\tat org.springframework.beans.factory.Step${at}.run(Step${at}.java:${at + 40}) ~[spring-beans-5.3.20.jar!/:5.3.20]`,
  );

/** An error with its stack trace, the outermost exception first. */
export const thrown = (logger: string, message: string, [outer, ...causes]: string[]) => [
  spring('ERROR', logger, message),
  '',
  ...outer.split('\n'),
  ...frames(12),
  ...causes.flatMap((cause) => [
    ...`Caused by: ${cause}`.split('\n'),
    ...frames(4),
    '\t... 31 common frames omitted',
  ]),
];

export const times = (count: number, lines: string[]) => Array.from({ length: count }, () => lines).flat();

export const LINK_FAILURE =
  'com.mysql.cj.jdbc.exceptions.CommunicationsException: Communications link failure\n\nThe last packet sent successfully to the server was 0 milliseconds ago. The driver has not received any packets from the server.';

export const BOOTING = [
  spring('INFO', 'o.s.b.w.embedded.tomcat.TomcatWebServer', 'Tomcat initialized with port(s): 8080 (http)'),
  spring('INFO', 'com.zaxxer.hikari.HikariDataSource', 'HikariPool-1 - Starting...'),
];

export const CONNECTED = spring(
  'INFO',
  'com.zaxxer.hikari.HikariDataSource',
  'HikariPool-1 - Start completed.',
);

/** A start that dies for want of its database. */
export const failedStart = (...exceptions: string[]) => [
  ...BOOTING,
  ...thrown(
    'com.zaxxer.hikari.pool.HikariPool',
    'HikariPool-1 - Exception during pool initialization.',
    exceptions,
  ),
  ...thrown('o.s.boot.SpringApplication', 'Application run failed', [
    "org.springframework.beans.factory.BeanCreationException: Error creating bean with name 'entityManagerFactory'",
    "org.hibernate.HibernateException: Access to DialectResolutionInfo cannot be null when 'hibernate.dialect' not set",
  ]),
];

export const failedRequests = (...exceptions: string[]) =>
  times(
    6,
    thrown(
      'o.a.c.c.C.[.[.[/].[dispatcherServlet]',
      'Servlet.service() for servlet [dispatcherServlet] threw exception',
      exceptions,
    ),
  );

export const gatewayErrors = (...exceptions: string[]) =>
  times(
    6,
    thrown(
      'a.w.r.e.AbstractErrorWebExceptionHandler',
      '[3f9c1b2e-71]  500 Server Error for HTTP GET "/api/v1/trips"',
      exceptions,
    ),
  );

/** A start that succeeds after the usual stumbles. */
export const noisyStart = [
  ...BOOTING,
  ...thrown('com.zaxxer.hikari.pool.HikariPool', 'HikariPool-1 - Exception during pool initialization.', [
    LINK_FAILURE,
    'java.net.ConnectException: Connection refused (Connection refused)',
  ]),
  CONNECTED,
  ...times(
    2,
    thrown('com.alibaba.nacos.client.naming', '[NA] failed to request', [
      'java.net.UnknownHostException: registry-0.registry',
    ]),
  ),
  spring('INFO', 'rail.Application', 'Started Application in 48.21 seconds (JVM running for 51.7)'),
];

/** A working day. */
export const routine = [
  ...times(3, [
    spring('INFO', 'rail.web.Controller', '[query][Query trips][id: 5d1c0a77-8e0b-4c55-a1f3-02b9c1e4d7aa]'),
    spring('ERROR', 'rail.service.Lookup', '[find][Find failed][No content for id 4411]'),
    spring(
      'WARN',
      'com.zaxxer.hikari.pool.PoolBase',
      'HikariPool-1 - Failed to validate connection com.mysql.cj.jdbc.ConnectionImpl@17baf65d (No operations allowed after connection closed.)',
    ),
    spring('WARN', 'rail.security.Filter', 'Access denied for user guest on /api/v1/admin'),
    '[otel.javaagent 2026-03-02 09:14:08:112 +0000] [OkHttp http://collector:4317/...] ERROR io.opentelemetry.exporter.internal.grpc.GrpcExporter - Failed to export spans. Failed to connect to collector/10.96.9.9:4317',
  ]),
];

export const envoy = (status: string, host: string, port: number) =>
  `[2026-03-02T09:14:07.512Z] "GET /api/v1/trips HTTP/1.1" ${status} - "-" 0 91 3 - "-" "Java/17.0.9" "7b1e5c52-93d4-4f0e-8a16-6c2f0d9be431" "${host}:${port}" "-" outbound|${port}||${host}.rail.svc.cluster.local - 10.96.77.1:${port} 10.244.9.9:41522 - default`;

export const proxyRoutine = [
  '2026-03-02T09:13:11.201345Z\tinfo\tEnvoy proxy is ready',
  ...times(3, [
    envoy('200 - via_upstream', 'stations', 9002),
    '2026-03-02T09:14:02.771204Z\twarning\tenvoy config\tStreamAggregatedResources gRPC config stream to xds-grpc closed: 14, connection error: desc = "transport: Error while dialing: dial tcp 10.96.0.44:15012: connect: connection refused"',
  ]),
];
