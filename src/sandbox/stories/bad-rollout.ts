import { imageOf } from './services.ts';
import { recently, release, type Story } from './story.ts';
import { momentOf } from './traffic.ts';

const BROKEN = imageOf('checkout', '2.15.0');

export const badRollout: Story = {
  name: 'bad-rollout',
  title: 'A release of checkout crashes as it starts',
  begin: (cluster) => recently(cluster, () => release(cluster, 'shop/checkout', BROKEN)),
  repair: (cluster) => release(cluster, 'shop/checkout', imageOf('checkout')),
  fate(situation) {
    if (situation.container.image !== BROKEN) return undefined;
    const { time } = momentOf(situation);
    const log = [
      `time=${time} level=info msg="starting checkout" version=2.15.0`,
      `time=${time} level=info msg="connected to database" host=postgres`,
      `time=${time} level=info msg="loading tax rules" regions=14`,
      'panic: runtime error: invalid memory address or nil pointer dereference',
      '[signal SIGSEGV: segmentation violation code=0x1 addr=0x18 pc=0x7c41d2]',
      '',
      'goroutine 1 [running]:',
      'shop.example/checkout/tax.(*Table).Load(0x0, {0xc0001a6000, 0xe, 0x10})',
      '\t/src/tax/table.go:87 +0x52',
      'main.main()',
      '\t/src/main.go:41 +0x1f4',
    ];
    return { state: 'crash', exitCode: 2, log };
  },
};
