import { expect, test } from 'vitest';
import { pathOf } from '../../src/alerts/subject.ts';
import { changeRequestIn } from '../../src/pipeline/change-request.ts';
import { findSubject } from '../../src/pipeline/find-subject.ts';
import { findTimeWindow } from '../../src/pipeline/time-window.ts';

const workloads = [
  'shop/checkout',
  'shop/cart',
  'shop/api',
  'shop/shop',
  'shop/email-service',
  'payments/api',
  'payments/payment-gateway',
];
const names = {
  objects: [
    ...workloads.map((path) => ({
      kind: 'Deployment',
      namespace: path.split('/')[0],
      name: path.split('/')[1],
    })),
    { kind: 'Node', name: 'worker-1' },
  ],
  namespaces: ['shop', 'payments'],
};

test.each([
  ['Checkout is returning 500s.', 'shop/checkout'],
  ["checkout's calls to cart time out", 'shop/checkout'],
  ['the api in payments is slow', 'payments/api'],
  ['shop cart is slow', 'shop/cart'],
  ['is the email service up?', 'shop/email-service'],
  ['why did cart-7d9f8b6c5d-x2x4z die', 'shop/cart'],
  ['deploy/cart is stuck', 'shop/cart'],
  ['look at shop/nightly-report please', 'shop/nightly-report'],
  ['reads and/or writes fail in payments', 'payments'],
  ['worker-1 is out of disk', 'worker-1'],
  ['the api is slow', 'ambiguous: shop/api payments/api'],
  ['is chekout down', 'unknown: shop/checkout'],
  ['the gateway hangs', 'unknown: payments/payment-gateway'],
  ['everything is slow', 'unknown: '],
  ['', 'unknown: '],
])('"%s" is about %s', (text, expected) => {
  const found = findSubject(text, names);
  expect(found.is === 'found' ? pathOf(found.subject) : `${found.is}: ${found.suggestions.join(' ')}`).toBe(
    expected,
  );
});

test("in a thread, the incident's namespace settles a name that runs in several", () => {
  expect(findSubject('api', names, 'payments')).toMatchObject({ subject: { namespace: 'payments' } });
});

// Tuesday 01:10 in Tokyo.
const now = Date.parse('2026-03-02T16:10:00Z');

test.each([
  ['checkout is returning 500s since 4pm', '2026-03-02T07:00'],
  ['since 4:30', '2026-03-02T07:30'],
  ['since 04:30', '2026-03-01T19:30'],
  ['since 14:30 UTC', '2026-03-02T14:30'],
  ['since noon', '2026-03-02T03:00'],
  ['failing for 20 minutes', '2026-03-02T15:50'],
  ['in the last hour', '2026-03-02T15:10'],
  ['it began 2 hours ago', '2026-03-02T14:10'],
  ['errors today', '2026-03-02T15:00'],
  ['since yesterday', '2026-03-01T15:00'],
  ['since friday', '2026-02-26T15:00'],
  ['since 2026-03-02T10:00:00Z', '2026-03-02T10:00'],
  ['504s after the deploy', undefined],
  ['the pod sat idle and is slow now', undefined],
  ['will it break tomorrow', undefined],
])('"%s", said in Tokyo, reaches back to %s UTC', async (text, expected) => {
  const { since } = await findTimeWindow(text, async () => 540, now);
  expect(since && new Date(since).toISOString().slice(0, 16)).toBe(expected);
});

test.each([
  ['Roll it back!', { action: 'rollback', params: {} }],
  ['rollback now', { action: 'rollback', params: {} }],
  [
    'can you roll back checkout to revision 4?',
    { action: 'rollback', name: 'checkout', params: { revision: 4 } },
  ],
  ['please restart the api deployment', { action: 'restart', name: 'api', params: {} }],
  ['restart api in payments', { action: 'restart', name: 'api in payments', params: {} }],
  ['scale shop/cart down to 0 replicas', { action: 'scale', name: 'shop/cart', params: { replicas: 0 } }],
  ['scale up to 5', { action: 'scale', params: { replicas: 5 } }],
  ["don't restart it", undefined],
  ['why did it restart?', undefined],
  ['should we roll back?', undefined],
  ['restart count is high', undefined],
  ['scale cart', undefined],
])('"%s" orders %j', (text, expected) => {
  expect(changeRequestIn(text)).toEqual(expected);
});
