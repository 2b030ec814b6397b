import { describe, expect, it } from 'vitest';
import { advice, app, deployment, object, refused, service, shop, verdicts } from './support.ts';

async function withCartService(change, more = []) {
  const cluster = await shop(more);
  cluster.edit('Service', 'shop/cart', ({ spec }) => change(spec, spec.ports[0]));
  return cluster;
}

describe('service.selector', () => {
  it('names the label that no pod has, and who suffers', async () => {
    const report = await (
      await withCartService((spec) => (spec.selector.tier = 'back'))
    ).diagnose('shop/web');
    expect(report.causes[0]).toMatchObject({
      code: 'service.selector',
      object: { kind: 'Service', name: 'cart' },
    });
    expect(advice(report)).toContain('it asks for tier=back, and the pods of cart have app=cart');
    expect(report.causes[0].affected.map(({ name }) => name)).toContain('web');
  });

  it("notices one that selects another Service's pods", async () => {
    const cluster = await withCartService(
      (spec) => (spec.selector.app = 'web'),
      [service('shop/web'), app('checkout')],
    );
    cluster.log('shop/checkout', refused('cart:80'));
    expect(verdicts(await cluster.diagnose())).toEqual(['service.selector Service/cart high']);
  });

  it('is quiet about an idle canary, a Service without a selector and an alias', async () => {
    const cluster = await shop([
      service('shop/cart-canary', { spec: { selector: { app: 'cart', track: 'canary' } } }),
      object('v1', 'Service', 'shop/legacy', { spec: { ports: [{ port: 80 }] } }),
      object('v1', 'Service', 'shop/mail', {
        spec: { type: 'ExternalName', externalName: 'mail.example.com' },
      }),
    ]);
    expect(verdicts(await cluster.diagnose())).toEqual([]);
  });
});

describe('service.port', () => {
  it.each([
    [9090, 'cart listens on 8080'],
    ['api', 'they have 8080 (http)'],
  ])('compares targetPort %s with the pods', async (target, words) => {
    const cluster = await withCartService((_, port) => (port.targetPort = target));
    cluster.log('shop/web', refused('cart:80'));
    const report = await cluster.diagnose('shop/web');
    expect(verdicts(report)).toEqual(['service.port Service/cart high']);
    expect(advice(report)).toContain(words);
    expect(advice(report)).toContain(`from ${target} to 8080`);
  });

  it('blames the Service when unchanged clients all dial a port that it no longer has', async () => {
    const cluster = await withCartService(
      (_, port) => (port.port = 81),
      [app('checkout', { CART_URL: 'http://cart' })],
    );
    cluster.log('shop/web', refused('cart:80'));
    expect(verdicts(await cluster.diagnose())).toEqual(['service.port Service/cart high']);
  });

  it('is quiet about ports that are named, merely undeclared, or called by no one', async () => {
    const cluster = await withCartService(
      (spec) =>
        (spec.ports = [
          { name: 'http', port: 80, targetPort: 'http' },
          { name: 'metrics', port: 9100 },
        ]),
      [
        deployment('shop/search', { container: { ports: [] } }),
        service('shop/search', { port: 9200 }),
        service('shop/cart-stats', { targetPort: 'stats', spec: { selector: { app: 'cart' } } }),
      ],
    );
    expect(verdicts(await cluster.diagnose())).toEqual([]);
  });
});

describe('service.protocol', () => {
  it('finds UDP in front of a TCP server', async () => {
    const report = await (await withCartService((_, port) => (port.protocol = 'UDP'))).diagnose();
    expect(verdicts(report)).toEqual(['service.protocol Service/cart high']);
    expect(advice(report)).toContain('Change its protocol to TCP');
  });

  it('finds a database port that a mesh takes for HTTP', async () => {
    const containers = [
      { name: 'db', image: 'postgres:16', ports: [{ containerPort: 5432 }] },
      { name: 'istio-proxy', image: 'proxyv2:1.24' },
    ];
    const cluster = await shop([
      deployment('shop/db', { pod: { containers } }),
      service('shop/db', { spec: { ports: [{ name: 'http-db', port: 5432 }] } }),
    ]);
    cluster.log(
      'shop/cart',
      Array(3).fill('ERROR failed to connect to db:5432: received invalid response to SSL negotiation: H'),
    );
    expect(verdicts(await cluster.diagnose())).toEqual(['service.protocol Service/db high']);
  });

  it('is quiet about a port offered both ways, and a UDP server that leaves its protocol out', async () => {
    const cluster = await withCartService(
      (spec, port) => spec.ports.push({ ...port, name: 'quic', protocol: 'UDP' }),
      [
        deployment('shop/stats', { container: { ports: [{ containerPort: 8125 }] } }),
        service('shop/stats', { spec: { ports: [{ port: 8125, protocol: 'UDP' }] } }),
      ],
    );
    expect(verdicts(await cluster.diagnose())).toEqual([]);
  });
});
