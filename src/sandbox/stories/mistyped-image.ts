import { imageOf } from './services.ts';
import { recently, release, type Story } from './story.ts';

const MISTYPED = imageOf('payments', '4.2.l');

export const mistypedImage: Story = {
  name: 'mistyped-image',
  title: 'A release of payments has a mistyped image tag',
  begin: (cluster) => recently(cluster, () => release(cluster, 'shop/payments', MISTYPED)),
  repair: (cluster) => release(cluster, 'shop/payments', imageOf('payments')),
  fate: ({ container }) => (container.image === MISTYPED ? { state: 'pull-failure' } : undefined),
};
