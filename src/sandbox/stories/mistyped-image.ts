import { imageOf } from './services.ts';
import { recently, release, type Story } from './story.ts';

const MISTYPED = imageOf('payments', '4.2.l');

export const mistypedImage: Story = {
  name: 'mistyped-image',
  title: 'A release of payments names an image tag that does not exist',
  fix: 'Roll payments back.',
  begin: (cluster) => recently(cluster, () => release(cluster, 'payments', MISTYPED)),
  heal: (cluster) => release(cluster, 'payments', imageOf('payments')),
  fate: ({ container }) => (container.image === MISTYPED ? { state: 'pull-failure' } : undefined),
};
