import { z } from 'zod';
import type { SandboxCluster } from '../kubernetes/index.ts';
import { parsePath } from '../kubernetes/objects.ts';
import { parseQuantity } from '../kubernetes/quantity.ts';
import { recently, type Story } from './story.ts';
import { momentOf } from './traffic.ts';

const INDEX = 'shop/search-index';
const indexSchema = z.object({ data: z.object({ bytes: z.coerce.number() }) });

/** The index needs a little more than the limit of the moment, so the story can be told again. */
function growIndex(cluster: SandboxCluster): void {
  const [container] = cluster.get('Deployment', 'shop/search')?.spec.template.spec.containers ?? [];
  const bytes = Math.round(1.15 * parseQuantity(container?.resources?.limits?.memory ?? 0));
  const index = {
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: parsePath(INDEX),
    data: { bytes: `${bytes}` },
  };
  cluster.apply(index);
}

export const outOfMemory: Story = {
  name: 'oom',
  title: 'The search index outgrows its memory limit',
  begin: (cluster) => recently(cluster, () => growIndex(cluster)),
  repair(cluster) {
    if (cluster.get('ConfigMap', INDEX)) cluster.delete('ConfigMap', INDEX);
  },
  fate(situation) {
    const { container, cluster } = situation;
    const needed = indexSchema.safeParse(cluster.get('ConfigMap', INDEX)).data?.data.bytes ?? 0;
    if (container.name !== 'search' || parseQuantity(container.resources?.limits?.memory ?? needed) >= needed)
      return undefined;
    const messages = [
      'Opening the index',
      ...[3, 6, 9].map(
        (shard) => `Loaded shard ${shard} of 12, ${Math.round((shard / 12) * (needed / 2 ** 20))} MiB in use`,
      ),
    ];
    const { time } = momentOf(situation);
    return {
      state: 'oom',
      log: messages.map((message) => `${time}  INFO 1 --- [main] e.shop.search.Index : ${message}`),
    };
  },
};
