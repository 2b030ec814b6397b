import { MINUTE, object } from '../support.ts';
import { portOf } from './railway.ts';
import {
  envoy,
  failedRequests,
  failedStart,
  gatewayErrors,
  LINK_FAILURE,
  spring,
  times,
} from './spring-logs.ts';
import { NO_CONNECTION, unknownHost, SEVERAL, setEnv, miss, recreate, type Fault } from './mishaps.ts';

export const networkFaults: Fault[] = [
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
