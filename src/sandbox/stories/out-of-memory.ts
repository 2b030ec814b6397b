import { parseQuantity } from '../kubernetes/quantity.ts';
import { recently, type Story } from './story.ts';
import { momentOf } from './traffic.ts';

const NEEDED = parseQuantity('600Mi');

const largerIndex = {
  apiVersion: 'v1',
  kind: 'ConfigMap',
  metadata: { namespace: 'shop', name: 'search-index' },
  data: { documents: '1840000' },
};

export const outOfMemory: Story = {
  name: 'oom',
  title: 'The search index has outgrown its memory limit',
  fix: 'Raise the memory limit of search.',
  begin: (cluster) => recently(cluster, () => cluster.apply(largerIndex)),
  heal: (cluster) =>
    cluster.edit('Deployment', 'shop/search', ({ spec }) => {
      for (const { resources } of spec.template.spec.containers)
        if (resources?.limits) resources.limits.memory = '1Gi';
    }),
  fate(situation) {
    const { container, cluster } = situation;
    if (container.name !== 'search' || !cluster.get('ConfigMap', 'shop/search-index')) return undefined;
    if (parseQuantity(container.resources?.limits?.memory ?? NEEDED) >= NEEDED) return undefined;
    const messages = [
      'Opening an index of 1840000 documents',
      ...[3, 6, 9].map((shard) => `Loaded shard ${shard} of 12, ${30 + shard * 52} MiB in use`),
    ];
    const { time } = momentOf(situation);
    return {
      state: 'oom',
      log: messages.map((message) => `${time}  INFO 1 --- [main] e.shop.search.Index : ${message}`),
    };
  },
};
