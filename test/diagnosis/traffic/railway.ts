import { deployment, given, MINUTE, object, service, statefulSet } from '../support.ts';
import { noisyStart, proxyRoutine, routine, times } from './spring-logs.ts';

const NAMES =
  'accounts stations trips fares seats bookings payments refunds tickets timetable routes trains crew catering luggage insurance vouchers loyalty reviews search alerts delays platforms contacts invoices taxes parcels upgrades waitlist checkin passes groups audit reports news support'.split(
    ' ',
  );

export const portOf = (name: string) => 9001 + NAMES.indexOf(name);

let addresses = 0;
const nextAddress = () => `10.96.1.${addresses++ % 250}`;

const proxy = {
  name: 'istio-proxy',
  image: 'docker.io/istio/proxyv2:1.24.2',
  ports: [{ name: 'http-envoy-prom', containerPort: 15090 }],
};

function application(name: string, port: number, secrets: string[], env: object[] = []) {
  const main = {
    name,
    image: `registry.example/rail/${name}:2.4.0`,
    ports: [{ containerPort: port }],
    env,
    envFrom: [
      { configMapRef: { name: 'registry' } },
      ...secrets.map((secret) => ({ secretRef: { name: secret } })),
    ],
    readinessProbe: { tcpSocket: { port }, initialDelaySeconds: 60 },
  };
  return [
    deployment(`rail/${name}`, { pod: { containers: [main, proxy] } }),
    service(`rail/${name}`, { port, spec: { clusterIP: nextAddress() } }),
  ];
}

/** Three pods, whose sidecars elect a leader and label it. */
function mysql(name: string, replicas: number) {
  const containers = [
    { name: 'mysql', image: 'percona/percona-server:8.0', ports: [{ name: 'mysql', containerPort: 3306 }] },
    { name: 'elector', image: 'registry.example/elector:1.1', ports: [{ containerPort: 8801 }] },
  ];
  const forRole = (role: string) =>
    service(`rail/${name}-${role}`, {
      port: 3306,
      targetPort: 'mysql',
      spec: { selector: { app: name, role }, clusterIP: nextAddress() },
    });
  return [
    statefulSet(`rail/${name}`, { replicas, pod: { containers } }),
    service(`rail/${name}`, { port: 3306, spec: { clusterIP: 'None' } }),
    forRole('leader'),
    forRole('follower'),
  ];
}

const manifests = () => [
  // Its data cannot be read, and no Secret can: no host of a database or of the registry is in sight.
  object('v1', 'ConfigMap', 'rail/registry'),
  ...[...NAMES.map((name) => `rail-${name}-mysql`), 'regdb-mysql'].map((name) =>
    object('v1', 'Secret', `rail/${name}`),
  ),
  ...mysql('raildb-mysql', 3),
  ...mysql('regdb-mysql', 1),
  statefulSet('rail/registry', {
    image: 'nacos/nacos-server:v2.2.0',
    container: { ports: [{ containerPort: 8848 }], envFrom: [{ secretRef: { name: 'regdb-mysql' } }] },
  }),
  service('rail/registry', {
    spec: {
      clusterIP: 'None',
      ports: [
        { name: 'http', port: 8848 },
        { name: 'rpc', port: 9848 },
      ],
    },
  }),
  ...NAMES.flatMap((name) => application(name, portOf(name), [`rail-${name}-mysql`])),
  ...application('api-gateway', 8888, [], [{ name: 'TRIPS_HOST', value: 'trips' }]),
  deployment('rail/web', { image: 'registry.example/rail/web:2.4.0' }),
  service('rail/web'),
  deployment('kube-system/coredns', {
    replicas: 2,
    container: { ports: [{ containerPort: 53, protocol: 'UDP' }] },
  }),
  service('kube-system/kube-dns', {
    spec: { selector: { app: 'coredns' }, ports: [{ port: 53, protocol: 'UDP' }] },
  }),
];

const NOISE = {
  'istio-proxy': proxyRoutine,
  mysql: times(3, [
    "2026-03-02T09:14:07.512345Z 812 [Note] Aborted connection 812 to db: 'rail' user: 'rail' host: '10.244.1.9' (Got an error reading communication packets)",
    "2026-03-02T09:14:07.612345Z 813 [Note] Access denied for user 'probe'@'localhost' (using password: NO)",
  ]),
  elector: times(3, [
    '2026/03/02 09:14:07 api.go:41: [ERROR] ping failed: dial tcp 127.0.0.1:3306: connect: connection refused',
  ]),
  registry: ['2026-03-02 09:12:40,120 INFO Nacos started successfully in cluster mode. use external storage'],
  web: times(3, [
    '10.244.0.1 - - [02/Mar/2026:09:14:07 +0000] "GET /favicon.ico HTTP/1.1" 404 153 "-" "Mozilla/5.0"',
  ]),
};

/** Log shippers often strip indentation. */
const stripped = (lines: string[]) => lines.map((line) => line.trim());

/**
 * Forty-one workloads, started twenty minutes ago: Spring Boot services with Istio sidecars behind a
 * gateway, a service registry, and two MySQL clusters. All are healthy, and their logs are full of errors.
 */
export async function railway() {
  const crashes = new Map<string, { log: string[]; when: (pod) => boolean }>();
  const cluster = await given([], {
    fate({ pod, container }) {
      const crash = crashes.get(`${pod.metadata.labels.app}/${container.name}`);
      return crash?.when(pod) ? { state: 'crash', log: stripped(crash.log) } : undefined;
    },
  });
  cluster.ago(20 * MINUTE, () => {
    cluster.apply(...manifests());
    for (const pod of ['raildb-mysql-0', 'raildb-mysql-1', 'raildb-mysql-2', 'regdb-mysql-0']) {
      cluster.edit(
        'Pod',
        `rail/${pod}`,
        ({ metadata }) => (metadata.labels.role = pod.endsWith('0') ? 'leader' : 'follower'),
      );
    }
  });
  const said = new Map<string, string[]>();

  return {
    ...cluster,
    /** Adds to the end of a running container's log. */
    says: (app: string, lines: string[], container = app) => void said.set(`${app}/${container}`, lines),

    /** The container crashes in every pod of a later rollout or, with `isEverywhere`, from now on. */
    crashes(app: string, log: string[], { container = app, isEverywhere = false } = {}) {
      const old = cluster.podsOf(`rail/${app}`).map(({ metadata }) => metadata.name);
      crashes.set(`${app}/${container}`, {
        log,
        when: ({ metadata }) => isEverywhere || !old.includes(metadata.name),
      });
      if (isEverywhere) cluster.ago(3 * MINUTE, cluster.settle);
    },

    diagnose(about = 'rail') {
      cluster.settle();
      cluster.setControllers(false);
      for (const { metadata, status } of cluster
        .list('Pod')
        .filter((pod) => pod.metadata.namespace === 'rail')) {
        for (const { name, state } of status.containerStatuses ?? []) {
          const current = [
            ...(NOISE[name] ?? [...noisyStart, ...routine]),
            ...(said.get(`${metadata.labels.app}/${name}`) ?? []),
          ];
          if (state.running) cluster.setLog(`rail/${metadata.name}`, name, { current: stripped(current) });
        }
      }
      return cluster.diagnose(about);
    },
  };
}
