import { deployment, service } from '../kubernetes/builders.ts';
import type { SandboxCluster } from '../kubernetes/index.ts';
import { isReady } from '../kubernetes/objects.ts';
import { DAY, recently, release, type Story } from './story.ts';
import { momentOf } from './traffic.ts';

const BROKER = 'warehouse/broker';
const [WORKING, BROKEN] = ['registry.example/broker:3.13.7', 'registry.example/broker:4.0.1'];

const WORKERS = [
  ...['audits', 'barcodes', 'carriers', 'customs', 'dispatch', 'forecasts', 'invoices', 'labels'],
  ...['packing', 'pallets', 'picking', 'refunds', 'restock', 'returns', 'routing', 'tracking'],
];

function openWarehouse(cluster: SandboxCluster): void {
  const env = [{ name: 'BROKER_URL', value: 'amqp://broker:5672' }];
  cluster.apply(
    deployment(BROKER, {
      image: WORKING,
      container: { ports: [{ containerPort: 5672 }] },
      spec: { strategy: { type: 'Recreate' } },
    }),
    service(BROKER, { port: 5672 }),
  );
  cluster.apply(...WORKERS.map((name) => deployment(`warehouse/${name}`, { container: { env, ports: [] } })));
}

export const storm: Story = {
  name: 'storm',
  title: `A broker upgrade takes ${WORKERS.length} workers down at once`,
  begin(cluster) {
    if (!cluster.get('Deployment', BROKER)) cluster.ago(3 * DAY, () => openWarehouse(cluster));
    recently(cluster, () => release(cluster, BROKER, BROKEN));
  },
  repair(cluster) {
    if (cluster.get('Deployment', BROKER)) release(cluster, BROKER, WORKING);
  },
  fate(situation) {
    const { pod, container, cluster } = situation;
    if (pod.metadata.namespace !== 'warehouse') return undefined;
    const { time } = momentOf(situation);
    if (container.image === BROKEN) {
      const log = [
        `${time} [info] Starting broker 4.0.1`,
        `${time} [error] BOOT FAILED: the data directory is in format 3, and this version needs format 4`,
      ];
      return { state: 'crash', log };
    }
    const isServing = cluster
      .list('Pod', 'warehouse')
      .some((other) => other.metadata.labels?.app === 'broker' && isReady(other));
    if (container.name === 'broker' || isServing) return undefined;
    const error = 'dial tcp broker:5672: connect: connection refused';
    return { state: 'crash', log: [`time=${time} level=fatal msg="cannot consume" err="${error}"`] };
  },
};
