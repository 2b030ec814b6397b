import { expect, test } from 'vitest';
import { parseConfig } from '../../src/config/config.ts';
import { catalogueOf } from '../../src/remediation/actions/catalogue.ts';
import { parseOrder } from '../../src/remediation/parse-order.ts';

const catalogue = catalogueOf(parseConfig({}, {}));

test.each([' then ', '; ', ', then ', '; then '])(
  'steps are joined by %j, and a reason may follow',
  (joint) => {
    const text = [
      'Cordon node/node-1',
      'scale  sts/shop/db replicas=3 because disks fill; then we page',
    ].join(joint);
    expect(parseOrder(text, catalogue)).toMatchObject({
      reason: 'disks fill; then we page',
      steps: [
        {
          step: {
            action: 'cordon',
            target: { kind: 'Node', namespace: undefined, name: 'node-1' },
            params: {},
          },
        },
        {
          step: { target: { kind: 'StatefulSet', namespace: 'shop', name: 'db' }, params: { replicas: '3' } },
        },
      ],
    });
  },
);

test.each([
  ['rolback shop/checkout', 'did you mean rollback?'],
  ['scale', 'name the target: scale NAMESPACE/NAME'],
  ['scale checkout replicas=5', 'name the target'],
  ['scale shop/ replicas=5', 'name the target'],
  ['cordon replicas=5', 'name the target: cordon NODE'],
  ['scale ds/shop/agent replicas=5', 'scale takes a Deployment or StatefulSet'],
  ['scale shop/checkout 5', '"5" is not NAME=VALUE'],
  ['scale shop/checkout --replicas=5', 'is not NAME=VALUE'],
  ['scale shop/checkout replicas=5 replicas=50', 'replicas is given twice'],
])('%s is refused', (text, problem) => {
  expect(() => parseOrder(text, catalogue)).toThrow(problem);
});
