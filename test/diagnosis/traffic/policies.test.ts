import { describe, expect, it } from 'vitest';
import { advice, MINUTE, object, often, shop, verdicts } from './support.ts';

const pods = (app: string) => ({ podSelector: { matchLabels: { app } } });
const policy = (name: string, spec: object) =>
  object('networking.k8s.io/v1', 'NetworkPolicy', `shop/${name}`, { spec });
const intoCart = (...ingress: object[]) =>
  policy('guard', { ...pods('cart'), policyTypes: ['Ingress'], ingress });
const outOfWeb = (...egress: object[]) =>
  policy('guard', { ...pods('web'), policyTypes: ['Egress'], egress });
const TIMEOUTS = often('ERROR Get "http://cart:80/items": dial tcp 10.96.0.7:80: i/o timeout');
const DNS = { ports: [{ port: 53, protocol: 'UDP' }] };

describe('network.policy', () => {
  it.each([
    ['no rule', intoCart(), 'ingress from pods with app=web on TCP port 8080'],
    ['other pods only', intoCart({ from: [pods('checkout')] }), 'ingress from pods with app=web'],
    ["the Service's port, not the pod's", intoCart({ ports: [{ port: 80 }] }), 'port 8080'],
    [
      'another namespace only',
      intoCart({ from: [{ namespaceSelector: { matchLabels: { team: 'ops' } } }] }),
      'ingress',
    ],
    [
      'addresses that are not the pods',
      intoCart({ from: [{ ipBlock: { cidr: '0.0.0.0/0', except: ['10.0.0.0/8'] } }] }),
      'ingress',
    ],
    ['egress to DNS only', outOfWeb(DNS), 'egress to pods with app=cart on TCP port 8080'],
  ])('blames one with %s', async (_, guard, words) => {
    const cluster = await shop([guard]);
    cluster.log('shop/web', TIMEOUTS);
    const report = await cluster.diagnose('shop/web');
    expect(verdicts(report)).toEqual(['network.policy NetworkPolicy/guard high']);
    expect(advice(report)).toContain(words);
  });

  it('blames one that forgets DNS', async () => {
    const cluster = await shop([outOfWeb({ to: [pods('cart')] })]);
    cluster.log('shop/web', often('Error: getaddrinfo EAI_AGAIN cart'));
    const report = await cluster.diagnose();
    expect(verdicts(report)).toEqual(['network.policy NetworkPolicy/guard high']);
    expect(advice(report)).toContain('egress to DNS on UDP and TCP port 53');
  });

  it('suspects a new one before any error is logged', async () => {
    const cluster = await shop();
    cluster.ago(2 * MINUTE, () => cluster.apply(intoCart()));
    expect(verdicts(await cluster.diagnose())).toEqual(['network.policy NetworkPolicy/guard medium']);
  });

  it.each([
    ['by the name of its port', { from: [pods('web')], ports: [{ port: 'http' }] }],
    ['by a range', { from: [{ namespaceSelector: {} }], ports: [{ port: 8000, endPort: 8100 }] }],
  ])('is quiet when a second policy allows the call %s', async (_, rule) => {
    const cluster = await shop();
    cluster.apply(policy('deny-all', { podSelector: {}, policyTypes: ['Ingress'] }), intoCart(rule));
    expect(verdicts(await cluster.diagnose())).toEqual([]);
  });
});
