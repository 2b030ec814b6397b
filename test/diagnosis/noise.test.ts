import { expect, test } from 'vitest';
import { MINUTE, verdicts } from './support.ts';
import { portOf, railway } from './traffic/railway.ts';
import { failedRequests, failedStart, LINK_FAILURE } from './traffic/spring-logs.ts';

const replace = (rail, change) => {
  rail.edit('Deployment', 'rail/fares', ({ spec }) => (spec.strategy = { type: 'Recreate' }));
  rail.rollOut('rail/fares', change, 7 * MINUTE);
};

function loseDatabase(rail) {
  rail.crashes('trips', failedStart(LINK_FAILURE, 'java.net.ConnectException: Connection refused'), {
    isEverywhere: true,
  });
  for (const app of ['seats', 'tickets', 'bookings'])
    rail.says(app, failedRequests(LINK_FAILURE, 'java.net.ConnectException: Connection refused'));
}

test.each([
  [
    'scheduling.node-selector Deployment/fares',
    (rail) => replace(rail, (_, pod) => (pod.nodeSelector = { zone: 'x' })),
  ],
  [
    'workload.scaled-to-zero Deployment/fares',
    (rail) => rail.edit('Deployment', 'rail/fares', ({ spec }) => (spec.replicas = 0)),
  ],
  [
    'probe.readiness-port Deployment/fares',
    (rail) => {
      replace(rail, (container) => (container.readinessProbe.tcpSocket.port = portOf('fares') + 1000));
      rail.setContainer('rail/fares', { ready: false });
      rail.warn('rail/fares', 'Unhealthy', 'Readiness probe failed: HTTP probe failed with statuscode: 500', {
        count: 20,
      });
    },
  ],
  [
    'node.kubelet-down Node/node-',
    (rail) => {
      loseDatabase(rail);
      rail.setNodeReady(rail.get('Pod', 'rail/raildb-mysql-0').spec.nodeName, false);
    },
  ],
  [
    'volume.full StatefulSet/raildb-mysql',
    (rail) => {
      const log = ["2031-01-01T00:00:00Z 0 [ERROR] [InnoDB] Error number 28 means 'No space left on device'"];
      rail.crashes('raildb-mysql', log, { container: 'mysql', isEverywhere: true });
      loseDatabase(rail);
    },
  ],
])('%s leads in a large Java application whose other services complain', async (cause, inject) => {
  const rail = await railway();
  inject(rail);
  rail.says('search', failedRequests('java.lang.IllegalStateException: No instances available for fares'));
  expect(verdicts(await rail.diagnose())[0]).toMatch(new RegExp(`^${cause}\\d? high$`));
});
