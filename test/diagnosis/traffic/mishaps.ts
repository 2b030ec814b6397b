import { MINUTE, object, timeAgo } from '../support.ts';
import { portOf, railway } from './railway.ts';
import { envoy, failedRequests, gatewayErrors, times } from './spring-logs.ts';

export type Railway = Awaited<ReturnType<typeof railway>>;

export const DENIED =
  "java.sql.SQLException: Access denied for user 'rail'@'10.244.2.17' (using password: YES)";
export const REFUSED = 'java.net.ConnectException: Connection refused (Connection refused)';
export const NO_CONNECTION =
  'java.sql.SQLTransientConnectionException: HikariPool-1 - Connection is not available, request timed out after 30000ms.';
export const TOO_MANY =
  'java.sql.SQLNonTransientConnectionException: Data source rejected establishment of connection,  message from server: "Too many connections"';
export const READ_ONLY =
  'java.sql.SQLException: The MySQL server is running with the --read-only option so it cannot execute this statement';
export const unknownHost = (host: string) =>
  `java.net.UnknownHostException: ${host}: Name or service not known`;
export const SEVERAL = ['bookings', 'payments', 'seats', 'tickets'];

export const setEnv = (rail: Railway, app: string, name: string, value: string) =>
  rail.rollOut(
    `rail/${app}`,
    (container) =>
      (container.env = [...(container.env ?? []).filter((one) => one.name !== name), { name, value }]),
  );

/** Callers of a service that has no ready pod. */
export function miss(rail: Railway, app: string) {
  rail.says('search', failedRequests(`java.lang.IllegalStateException: No instances available for ${app}`));
  rail.says(
    'api-gateway',
    gatewayErrors(
      `org.springframework.cloud.gateway.support.NotFoundException: 503 SERVICE_UNAVAILABLE "Unable to find instance for ${app}"`,
    ),
  );
  rail.says('api-gateway', times(4, [envoy('503 UH no_healthy_upstream', app, portOf(app))]), 'istio-proxy');
}

export function addSidecar(rail: Railway, app: string, sidecar: object) {
  rail.rollOut(`rail/${app}`, (_, pod) =>
    pod.containers.push({ name: 'helper', image: 'busybox:1.36', ...sidecar }),
  );
}

/** Deploys a service anew, which leaves no revision to compare with. */
export function recreate(rail: Railway, app: string, change) {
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
export function catchRestarting(rail: Railway, app: string) {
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

/** What goes wrong, how, the only verdict, and words of its advice. */
export type Fault = [string, (rail: Railway) => void, string, RegExp];
