import { isReady } from '../kubernetes/objects.ts';
import { recently, type Story } from './story.ts';

const NODE = 'node-2';

export const nodeDown: Story = {
  name: 'node-down',
  title: 'A node goes silent, and its pods with it',
  begin: (cluster) => recently(cluster, () => cluster.setNodeReady(NODE, false)),
  repair(cluster) {
    const node = cluster.get('Node', NODE);
    if (node && !isReady(node)) cluster.setNodeReady(NODE, true);
    cluster.edit('Node', NODE, ({ spec }) => delete spec.unschedulable);
  },
  byHand: `Someone reboots ${NODE}, which no action can do.`,
};
