import { portOf } from './railway.ts';
import {
  BOOTING,
  CONNECTED,
  failedRequests,
  failedStart,
  LINK_FAILURE,
  spring,
  thrown,
} from './spring-logs.ts';
import {
  DENIED,
  NO_CONNECTION,
  unknownHost,
  SEVERAL,
  setEnv,
  miss,
  addSidecar,
  recreate,
  catchRestarting,
  type Fault,
} from './mishaps.ts';

export const startupFaults: Fault[] = [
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
    /FARES_MYSQL_PASSWORD in a way that its neighbours do not/,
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
];
