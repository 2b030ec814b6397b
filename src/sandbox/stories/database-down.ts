import type { SandboxCluster } from '../kubernetes/index.ts';
import { isReady } from '../kubernetes/objects.ts';
import { recently, type Story } from './story.ts';
import { momentOf } from './traffic.ts';

const scaleDatabase = (cluster: SandboxCluster, replicas: number) =>
  cluster.edit('StatefulSet', 'shop/postgres', ({ spec }) => (spec.replicas = replicas));

export const databaseDown: Story = {
  name: 'database-down',
  title: 'The database is scaled to zero, and its clients fail',
  begin: (cluster) => recently(cluster, () => scaleDatabase(cluster, 0)),
  repair: (cluster) => scaleDatabase(cluster, 1),
  fate(situation) {
    const database = situation.cluster.get('Pod', 'shop/postgres-0');
    if (database && isReady(database)) return undefined;
    const { time, id } = momentOf(situation);
    switch (situation.container.name) {
      case 'checkout': {
        const error = 'dial tcp postgres:5432: connect: connection refused';
        const log = [`time=${time} level=error msg="cannot save order" order=${id} err="${error}"`];
        return { state: 'running', ready: false, log };
      }
      case 'catalog': {
        const log = [
          `${time} ERROR catalog.http GET /products/${id} 500`,
          'Traceback (most recent call last):',
          '  File "/app/catalog/products.py", line 58, in find',
          '    with connect() as database:',
          'psycopg.OperationalError: connection to server at "postgres", port 5432 failed: Connection refused',
        ];
        return { state: 'running', ready: false, log };
      }
      case 'storefront': {
        const err = 'connect ECONNREFUSED catalog:8080';
        const line = {
          level: 'error',
          time,
          msg: 'request failed',
          path: `/products/${id}`,
          status: 502,
          err,
        };
        return { state: 'running', log: [JSON.stringify(line)] };
      }
      default:
        return undefined;
    }
  },
};
