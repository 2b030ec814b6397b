import { recently, type Story } from './story.ts';

export const nodeDown: Story = {
  name: 'node-down',
  title: 'A node goes silent, and most services lose a pod',
  fix: 'Drain node-2. The services recover; the alert about the node stays until the machine is back.',
  begin: (cluster) => recently(cluster, () => cluster.setNodeReady('node-2', false)),
  heal: (cluster) => cluster.setNodeReady('node-2', true),
};
