import { portOf } from './railway.ts';
import { failedRequests, failedStart, LINK_FAILURE, times } from './spring-logs.ts';
import {
  REFUSED,
  NO_CONNECTION,
  TOO_MANY,
  READ_ONLY,
  unknownHost,
  SEVERAL,
  setEnv,
  miss,
  recreate,
  catchRestarting,
  type Fault,
} from './mishaps.ts';

export const databaseFaults: Fault[] = [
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
];
