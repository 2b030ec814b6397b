import { describe, expect, it } from 'vitest';
import { MINUTE, object, timeAgo, verdicts } from '../support.ts';
import { portOf, railway } from './railway.ts';
import {
  BOOTING,
  CONNECTED,
  envoy,
  failedRequests,
  failedStart,
  gatewayErrors,
  LINK_FAILURE,
  spring,
  thrown,
  times,
} from './spring-logs.ts';

type Railway = Awaited<ReturnType<typeof railway>>;

const DENIED = "java.sql.SQLException: Access denied for user 'rail'@'10.244.2.17' (using password: YES)";
const REFUSED = 'java.net.ConnectException: Connection refused (Connection refused)';
const NO_CONNECTION =
  'java.sql.SQLTransientConnectionException: HikariPool-1 - Connection is not available, request timed out after 30000ms.';
const TOO_MANY =
  'java.sql.SQLNonTransientConnectionException: Data source rejected establishment of connection,  message from server: "Too many connections"';
const READ_ONLY =
  'java.sql.SQLException: The MySQL server is running with the --read-only option so it cannot execute this statement';
const unknownHost = (host: string) => `java.net.UnknownHostException: ${host}: Name or service not known`;
const SEVERAL = ['bookings', 'payments', 'seats', 'tickets'];

const setEnv = (rail: Railway, app: string, name: string, value: string) =>
  rail.rollOut(
    `rail/${app}`,
    (container) =>
      (container.env = [...(container.env ?? []).filter((one) => one.name !== name), { name, value }]),
  );

/** Callers of a service that has no ready pod. */
function miss(rail: Railway, app: string) {
  rail.says('search', failedRequests(`java.lang.IllegalStateException: No instances available for ${app}`));
  rail.says(
    'api-gateway',
    gatewayErrors(
      `org.springframework.cloud.gateway.support.NotFoundException: 503 SERVICE_UNAVAILABLE "Unable to find instance for ${app}"`,
    ),
  );
  rail.says('api-gateway', times(4, [envoy('503 UH no_healthy_upstream', app, portOf(app))]), 'istio-proxy');
}

function addSidecar(rail: Railway, app: string, sidecar: object) {
  rail.rollOut(`rail/${app}`, (_, pod) =>
    pod.containers.push({ name: 'helper', image: 'busybox:1.36', ...sidecar }),
  );
}

/** Deploys a service anew, which leaves no revision to compare with. */
function recreate(rail: Railway, app: string, change) {
  const { apiVersion, kind, spec } = structuredClone(rail.get('Deployment', `rail/${app}`));
  const [container] = spec.template.spec.containers;
  container.env ??= [];
  change(container, spec.template.spec);
  rail.ago(4 * MINUTE, () => {
    rail.delete('Deployment', `rail/${app}`);
    rail.apply(object(apiVersion, kind, `rail/${app}`, { spec }));
  });
}

/** Caught between two crashes: ready again, and with the log of the crash gone. */
function catchRestarting(rail: Railway, app: string) {
  const terminated = {
    exitCode: 1,
    reason: 'Error',
    startedAt: timeAgo(90_000),
    finishedAt: timeAgo(25_000),
  };
  rail.setContainer(`rail/${app}`, {
    restartCount: 2,
    state: { running: { startedAt: timeAgo(15_000) } },
    lastState: { terminated },
  });
}

const FAULTS: [string, (rail: Railway) => void, string, RegExp][] = [
  [
    'a wrong password in a rollout',
    (rail) => {
      rail.crashes('fares', failedStart(DENIED));
      setEnv(rail, 'fares', 'FARES_MYSQL_PASSWORD', 'hunter2-hunter2');
    },
    'dependency.auth Deployment/fares high',
    /raildb-mysql.*user rail.*FARES_MYSQL_PASSWORD/,
  ],
  [
    'a wrong password in a Secret',
    (rail) => {
      rail.crashes('fares', failedStart(DENIED), { isEverywhere: true });
      miss(rail, 'fares');
    },
    'dependency.auth Deployment/fares high',
    /Secret rail-fares-mysql/,
  ],
  [
    'a wrong password, with the error passed on to callers',
    (rail) => {
      rail.says('fares', failedRequests(NO_CONNECTION, DENIED));
      for (const app of SEVERAL)
        rail.says(
          app,
          failedRequests(
            `org.springframework.web.client.HttpServerErrorException$InternalServerError: 500 : [{"message":"${DENIED}"}]`,
          ),
        );
    },
    'dependency.auth Deployment/fares high',
    /serves its other clients/,
  ],
  [
    'a wrong password, with the log of the crash lost',
    (rail) => {
      rail.crashes('fares', BOOTING);
      setEnv(rail, 'fares', 'FARES_MYSQL_PASSWORD', 'hunter2-hunter2');
    },
    'dependency.auth Deployment/fares medium',
    /FARES_MYSQL_PASSWORD/,
  ],
  [
    'a wrong password in a new Deployment that is caught between crashes',
    (rail) => {
      recreate(rail, 'fares', (container) =>
        container.env.push({ name: 'FARES_MYSQL_PASSWORD', value: 'hunter2-hunter2' }),
      );
      catchRestarting(rail, 'fares');
    },
    'dependency.auth Deployment/fares medium',
    /ahead of its Secret/,
  ],
  [
    'a wrong database port in a new Deployment that is caught between crashes',
    (rail) => {
      recreate(rail, 'trips', (container) => container.env.push({ name: 'TRIPS_MYSQL_PORT', value: '3300' }));
      catchRestarting(rail, 'trips');
    },
    'dependency.unreachable Deployment/trips high',
    /from 3300 to 3306/,
  ],
  [
    'a port conflict in a new Deployment whose sidecar answers the probe',
    (rail) => {
      recreate(rail, 'seats', (_, pod) =>
        pod.containers.push({
          name: 'helper',
          image: 'python:3',
          args: ['-m', 'http.server', `${portOf('seats')}`],
        }),
      );
      catchRestarting(rail, 'seats');
    },
    'container.port-conflict Deployment/seats high',
    /seats and helper/,
  ],
  [
    "a new gateway that sends one service's paths to another",
    (rail) => {
      const route = { ID: 'first', URI: 'lb://refunds', PREDICATES_0: 'Path=/api/v1/payments/**' };
      recreate(rail, 'api-gateway', (container) =>
        container.env.push(
          ...Object.entries(route).map(([key, value]) => ({
            name: `SPRING_CLOUD_GATEWAY_ROUTES_0_${key}`,
            value,
          })),
        ),
      );
    },
    'network.route Deployment/api-gateway medium',
    /refunds instead of payments/,
  ],
  [
    'a mesh with no route, which only the sidecars log',
    (rail) => {
      rail.says(
        'search',
        times(4, [envoy('503 NC cluster_not_found', 'trips', portOf('trips'))]),
        'istio-proxy',
      );
    },
    'network.route Service/trips medium',
    /virtualservices/,
  ],
  [
    'a password rotated on the server',
    (rail) => {
      for (const app of SEVERAL) rail.says(app, failedRequests(NO_CONNECTION, DENIED));
    },
    'dependency.auth StatefulSet/raildb-mysql high',
    /rotated/,
  ],
  [
    "the registry's own database refusing it",
    (rail) => {
      rail.crashes('registry', failedStart(DENIED), { isEverywhere: true });
      for (const app of SEVERAL)
        rail.says(
          app,
          failedRequests(
            'com.alibaba.nacos.api.exception.NacosException: Client not connected, current status:UNHEALTHY',
          ),
        );
    },
    'dependency.auth StatefulSet/registry high',
    /regdb-mysql/,
  ],
  [
    'a wrong database port beside a hidden host',
    (rail) => {
      rail.crashes('trips', failedStart(LINK_FAILURE, REFUSED));
      setEnv(rail, 'trips', 'TRIPS_MYSQL_PORT', '3307');
    },
    'dependency.unreachable Deployment/trips high',
    /from 3307 to 3306 in TRIPS_MYSQL_PORT/,
  ],
  [
    'a wrong database port in a JDBC string',
    (rail) => {
      rail.crashes(
        'trips',
        failedStart(
          LINK_FAILURE,
          'java.io.EOFException: Can not read response from server. Expected to read 4 bytes, read 0 bytes before connection was unexpectedly lost.',
        ),
      );
      setEnv(
        rail,
        'trips',
        'SPRING_DATASOURCE_URL',
        'jdbc:mysql://raildb-mysql-leader:3360/rail?useSSL=false',
      );
    },
    'dependency.unreachable Deployment/trips high',
    /from 3360 to 3306/,
  ],
  [
    'a wrong database port in a Secret',
    (rail) => {
      rail.crashes('trips', failedStart(LINK_FAILURE, REFUSED), { isEverywhere: true });
      miss(rail, 'trips');
    },
    'dependency.unreachable Deployment/trips high',
    /Secret rail-trips-mysql/,
  ],
  [
    'a wrong database port that only the sidecar shows',
    (rail) => {
      const { clusterIP } = rail.get('Service', 'rail/raildb-mysql-leader').spec;
      rail.crashes('trips', failedStart(LINK_FAILURE, REFUSED), { isEverywhere: true });
      rail.says(
        'trips',
        times(3, [
          `[2026-03-02T09:14:07.512Z] "- - -" 0 UF,URX - - "-" 0 0 10001 - "-" "-" "-" "-" "${clusterIP}:3316" PassthroughCluster - ${clusterIP}:3316 10.244.9.9:50412 - -`,
        ]),
        'istio-proxy',
      );
    },
    'dependency.unreachable Deployment/trips high',
    /from 3316 to 3306/,
  ],
  [
    'a wrong database host',
    (rail) => {
      rail.crashes('trips', failedStart(LINK_FAILURE, unknownHost('raildb-mysql-leadr')));
      setEnv(rail, 'trips', 'TRIPS_MYSQL_HOST', 'raildb-mysql-leadr');
    },
    'config.address Deployment/trips high',
    /to raildb-mysql-leader\./,
  ],
  [
    'a wrong database host in a Secret',
    (rail) => {
      rail.crashes('trips', failedStart(LINK_FAILURE, unknownHost('raildb-mysql-leadr')), {
        isEverywhere: true,
      });
    },
    'config.address Deployment/trips high',
    /nearest name is raildb-mysql-leader/,
  ],
  [
    'a database out of connections',
    (rail) => {
      for (const app of SEVERAL) rail.says(app, failedRequests(NO_CONNECTION, TOO_MANY));
      rail.says('trips', failedRequests(NO_CONNECTION));
      rail.crashes('fares', failedStart(TOO_MANY), { isEverywhere: true });
    },
    'dependency.exhausted StatefulSet/raildb-mysql high',
    /Do not add client replicas/,
  ],
  [
    'a client that takes every connection',
    (rail) => {
      setEnv(rail, 'reports', 'SPRING_DATASOURCE_HIKARI_MAXIMUM_POOL_SIZE', '400');
      for (const app of SEVERAL) rail.says(app, failedRequests(NO_CONNECTION, TOO_MANY));
    },
    'dependency.exhausted Deployment/reports high',
    /from 400/,
  ],
  [
    'an account out of connections',
    (rail) => {
      rail.says(
        'seats',
        failedRequests(
          NO_CONNECTION,
          "java.sql.SQLSyntaxErrorException: User 'seats' has exceeded the 'max_user_connections' resource (current value: 2)",
        ),
      );
    },
    'dependency.exhausted Deployment/seats high',
    /limit of 2/,
  ],
  [
    'a pool made too small',
    (rail) => {
      setEnv(rail, 'seats', 'SPRING_DATASOURCE_HIKARI_MAXIMUMPOOLSIZE', '1');
      rail.says('seats', failedRequests(NO_CONNECTION));
      rail.says(
        'bookings',
        failedRequests(
          `org.springframework.web.client.ResourceAccessException: I/O error on GET request for "http://seats:${portOf('seats')}/api/v1/seats": Read timed out`,
        ),
      );
    },
    'dependency.exhausted Deployment/seats high',
    /enlarge the pool from 1/,
  ],
  [
    'a read-only database',
    (rail) => {
      for (const app of SEVERAL)
        rail.says(
          app,
          failedRequests(
            'org.springframework.orm.jpa.JpaSystemException: could not execute statement',
            READ_ONLY,
          ),
        );
    },
    'dependency.read-only StatefulSet/raildb-mysql high',
    /failover/,
  ],
  [
    'writes sent to a replica',
    (rail) => {
      setEnv(rail, 'bookings', 'BOOKINGS_MYSQL_HOST', 'raildb-mysql-follower');
      rail.says('bookings', failedRequests(READ_ONLY));
    },
    'dependency.read-only Deployment/bookings high',
    /BOOKINGS_MYSQL_HOST at raildb-mysql-leader/,
  ],
  [
    'a database that is down',
    (rail) => {
      rail.crashes(
        'raildb-mysql',
        [
          '2026-03-02T09:14:07.512345Z 0 [ERROR] [MY-012224] [InnoDB] Checksum mismatch in datafile: ./ibdata1',
        ],
        { container: 'mysql', isEverywhere: true },
      );
      for (const app of SEVERAL) rail.says(app, failedRequests(NO_CONNECTION, LINK_FAILURE, REFUSED));
      rail.crashes('fares', failedStart(LINK_FAILURE, REFUSED), { isEverywhere: true });
    },
    'container.crash StatefulSet/raildb-mysql high',
    /Checksum/,
  ],
  [
    'a database with no leader',
    (rail) => {
      rail.edit('Pod', 'rail/raildb-mysql-0', ({ metadata }) => (metadata.labels.role = 'follower'));
      for (const app of SEVERAL) rail.says(app, failedRequests(NO_CONNECTION, LINK_FAILURE, REFUSED));
    },
    'service.selector Service/raildb-mysql-leader high',
    /role=leader/,
  ],
  [
    "a sidecar that takes the application's port",
    (rail) => {
      rail.crashes('seats', [
        ...BOOTING,
        CONNECTED,
        spring('ERROR', 'o.s.b.d.LoggingFailureAnalysisReporter', ''),
        '',
        'APPLICATION FAILED TO START',
        '',
        'Description:',
        '',
        `Web server failed to start. Port ${portOf('seats')} was already in use.`,
      ]);
      addSidecar(rail, 'seats', {
        command: ['sh', '-c', `while true; do nc -l -p ${portOf('seats')}; done`],
      });
    },
    'container.port-conflict Deployment/seats high',
    /port 9005: container helper/,
  ],
  [
    'a sidecar that finds its port taken',
    (rail) => {
      rail.crashes('seats', [], { container: 'helper' });
      addSidecar(rail, 'seats', { ports: [{ containerPort: portOf('seats') }] });
    },
    'container.port-conflict Deployment/seats high',
    /seats and helper/,
  ],
  [
    "an application on a port of the mesh's proxy",
    (rail) => {
      rail.crashes(
        'seats',
        thrown('o.s.boot.SpringApplication', 'Application run failed', [
          'org.springframework.boot.web.server.PortInUseException: Port 15090 is already in use',
          'java.net.BindException: Address already in use',
        ]),
      );
      setEnv(rail, 'seats', 'SERVER_PORT', '15090');
    },
    'container.port-conflict Deployment/seats high',
    /15090: container istio-proxy/,
  ],
  [
    'a Secret dropped by a rollout',
    (rail) => {
      rail.crashes('crew', failedStart(LINK_FAILURE, unknownHost('crew-mysql')));
      rail.rollOut('rail/crew', (container) => container.envFrom.pop());
    },
    'config.secret-missing Deployment/crew high',
    /Secret rail-crew-mysql/,
  ],
  [
    'a Secret that does not exist',
    (rail) => {
      rail.rollOut('rail/crew', (container) => (container.envFrom[1].secretRef.name = 'rail-crew-db'));
      const message = 'secret "rail-crew-db" not found';
      rail.setContainer('rail/crew', {
        ready: false,
        started: false,
        state: { waiting: { reason: 'CreateContainerConfigError', message } },
      });
      rail.warn('rail/crew', 'Failed', `Error: ${message}`);
      miss(rail, 'crew');
    },
    'config.secret-missing Deployment/crew high',
    /rail-crew-db/,
  ],
  [
    "a pod's own nameserver",
    (rail) => {
      rail.crashes(
        'taxes',
        failedStart(
          LINK_FAILURE,
          'java.net.UnknownHostException: raildb-mysql-leader: Temporary failure in name resolution',
        ),
      );
      rail.rollOut('rail/taxes', (_, pod) =>
        Object.assign(pod, { dnsPolicy: 'None', dnsConfig: { nameservers: ['192.0.2.53'] } }),
      );
    },
    'network.dns Deployment/taxes high',
    /192\.0\.2\.53.*ClusterFirst/,
  ],
  [
    'a resolver broken where the API does not show it',
    (rail) => {
      rail.crashes('taxes', failedStart(LINK_FAILURE, unknownHost('raildb-mysql-leader')), {
        isEverywhere: true,
      });
      miss(rail, 'taxes');
    },
    'network.dns Deployment/taxes high',
    /although Service raildb-mysql-leader exists/,
  ],
  [
    'a broken resolver that stops the sidecar first',
    (rail) => {
      rail.crashes(
        'taxes',
        times(3, [
          '2026-03-02T09:14:02.771204Z\twarn\tca\tca request failed: rpc error: code = Unavailable desc = connection error: desc = "transport: Error while dialing: dial tcp: lookup istiod.istio-system.svc on 192.0.2.53:53: read udp 10.244.2.17:41234->192.0.2.53:53: i/o timeout"',
        ]),
        { container: 'istio-proxy', isEverywhere: true },
      );
    },
    'network.dns Deployment/taxes high',
    /resolv\.conf/,
  ],
  [
    "the cluster's DNS down",
    (rail) => {
      rail.ago(4 * MINUTE, () =>
        rail.edit('Deployment', 'kube-system/coredns', ({ spec }) => (spec.replicas = 0)),
      );
      for (const app of SEVERAL)
        rail.says(
          app,
          failedRequests(
            NO_CONNECTION,
            LINK_FAILURE,
            'java.net.UnknownHostException: raildb-mysql-leader: Temporary failure in name resolution',
          ),
        );
      rail.says(
        'api-gateway',
        gatewayErrors("java.net.UnknownHostException: Failed to resolve 'trips' after 2 queries"),
      );
    },
    'network.dns Deployment/coredns high',
    /coredns has 0/,
  ],
  [
    'a gateway route to no service',
    (rail) => {
      setEnv(rail, 'api-gateway', 'SPRING_CLOUD_GATEWAY_ROUTES_0_URI', 'lb://trips-v2');
    },
    'network.route Deployment/api-gateway high',
    /from trips-v2 to trips/,
  ],
  [
    'a gateway route to no service, in a file that cannot be read',
    (rail) => {
      rail.says(
        'api-gateway',
        times(5, [
          spring('WARN', 'o.s.c.l.core.RoundRobinLoadBalancer', 'No servers available for service: trip'),
        ]),
      );
    },
    'network.route Deployment/api-gateway high',
    /nearest name is trips/,
  ],
  [
    'a gateway route to the wrong service',
    (rail) => {
      setEnv(rail, 'api-gateway', 'TRIPS_HOST', 'trains');
    },
    'network.route Deployment/api-gateway medium',
    /TRIPS_HOST at trips/,
  ],
  [
    'a gateway route to its own pod',
    (rail) => {
      setEnv(rail, 'api-gateway', 'SPRING_CLOUD_GATEWAY_ROUTES_0_URI', 'http://localhost:9003');
      rail.says(
        'api-gateway',
        gatewayErrors(
          'io.netty.channel.AbstractChannel$AnnotatedConnectException: finishConnect(..) failed: Connection refused: localhost/127.0.0.1:9003',
        ),
      );
    },
    'network.route Deployment/api-gateway high',
    /localhost:9003/,
  ],
  [
    'a gateway route that matches nothing',
    (rail) => {
      setEnv(rail, 'api-gateway', 'SPRING_CLOUD_GATEWAY_ROUTES_0_PREDICATES_0', 'Path=/api/v2/trips/**');
      rail.says(
        'api-gateway',
        times(5, [envoy('404 - via_upstream', 'trips', portOf('trips'))]),
        'istio-proxy',
      );
    },
    'network.route Deployment/api-gateway medium',
    /ROUTES_0_PREDICATES_0/,
  ],
  [
    'an nginx route to the wrong port',
    (rail) => {
      const { clusterIP } = rail.get('Service', 'rail/api-gateway').spec;
      rail.says(
        'web',
        times(4, [
          `2026/03/02 09:14:07 [error] 7#7: *41 connect() failed (111: Connection refused) while connecting to upstream, client: 10.244.0.1, server: , request: "GET /api/v1/trips HTTP/1.1", upstream: "http://${clusterIP}:8889/api/v1/trips", host: "rail.example"`,
        ]),
      );
    },
    'network.route Deployment/web high',
    /should be 8888/,
  ],
  [
    'a service scaled to zero',
    (rail) => {
      rail.ago(4 * MINUTE, () => rail.edit('Deployment', 'rail/stations', ({ spec }) => (spec.replicas = 0)));
      miss(rail, 'stations');
      rail.says(
        'trips',
        failedRequests(
          `io.netty.channel.AbstractChannel$AnnotatedConnectException: finishConnect(..) failed: Connection refused: /10.244.200.3:${portOf('stations')}`,
        ),
      );
    },
    'workload.scaled-to-zero Deployment/stations high',
    /stations/,
  ],
  [
    'a policy that shuts the database off',
    (rail) => {
      const spec = {
        podSelector: { matchLabels: { app: 'raildb-mysql' } },
        policyTypes: ['Ingress'],
        ingress: [{ from: [{ podSelector: { matchLabels: { app: 'accounts' } } }] }],
      };
      rail.ago(4 * MINUTE, () =>
        rail.apply(object('networking.k8s.io/v1', 'NetworkPolicy', 'rail/guard-database', { spec })),
      );
      for (const app of SEVERAL)
        rail.says(
          app,
          failedRequests(NO_CONNECTION, LINK_FAILURE, 'java.net.SocketTimeoutException: connect timed out'),
        );
      rail.crashes('fares', failedStart(LINK_FAILURE), { isEverywhere: true });
    },
    'network.policy NetworkPolicy/guard-database high',
    /port 3306/,
  ],
  [
    'a slow service at the end of a chain',
    (rail) => {
      const waitFor = (app: string) =>
        failedRequests(
          `org.springframework.web.client.ResourceAccessException: I/O error on GET request for "http://${app}:${portOf(app)}/api/v1": Read timed out`,
          'java.net.SocketTimeoutException: Read timed out',
        );
      rail.says('search', waitFor('trips'));
      rail.says('trips', waitFor('timetable'));
    },
    'dependency.slow Deployment/timetable medium',
    /6 timeouts/,
  ],
];

describe('a large Java application', () => {
  it('has no cause while it is healthy', async () => {
    const report = await (await railway()).diagnose();
    expect(verdicts(report)).toEqual([]);
    expect(report.gaps.filter(({ source }) => source === 'kubernetes')).toEqual([]);
  });

  it('puts a fault ahead of a broker that many have never reached', async () => {
    const rail = await railway();
    for (const app of SEVERAL)
      rail.says(app, failedRequests('org.springframework.amqp.AmqpIOException', unknownHost('broker')));
    setEnv(rail, 'api-gateway', 'TRIPS_HOST', 'trains');
    expect(verdicts(await rail.diagnose())).toEqual([
      'network.route Deployment/api-gateway medium',
      'network.dns Service/broker medium',
    ]);
  });

  it("follows errors from the gateway's alert to a fault two services away", async () => {
    const rail = await railway();
    rail.crashes('fares', failedStart(DENIED), { isEverywhere: true });
    rail.says('trips', failedRequests('java.lang.IllegalStateException: No instances available for fares'));
    const report = await rail.diagnose('rail/api-gateway');
    expect(report.causes[0]).toMatchObject({ code: 'dependency.auth', object: { name: 'fares' } });
  });

  it.each(FAULTS)('finds %s, and nothing else', async (_, inject, verdict, words) => {
    const rail = await railway();
    inject(rail);
    const report = await rail.diagnose();
    expect(verdicts(report)).toEqual([verdict]);
    expect([report.causes[0].summary, ...report.causes[0].nextSteps].join(' ')).toMatch(words);
    expect(JSON.stringify(report)).not.toContain('hunter2');
  });
});
