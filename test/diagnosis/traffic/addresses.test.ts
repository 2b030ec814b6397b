import { describe, expect, it } from 'vitest';
import {
  advice,
  app,
  deployment,
  envOf,
  MINUTE,
  object,
  often,
  refused,
  service,
  shop,
  unresolved,
  verdicts,
} from './support.ts';

const configMap = (data: object) => object('v1', 'ConfigMap', 'shop/settings', { data });
const mounted = { volumes: [{ name: 'settings', configMap: { name: 'settings' } }] };

describe('config.address', () => {
  it.each([
    [
      'a variable',
      { container: { env: envOf({ CART_URL: 'http://shop:s3cr3t-pw@cart:81/v1' }) } },
      {},
      'in CART_URL from 81 to 80',
    ],
    [
      'a host and a port',
      { container: { env: envOf({ CART_HOST: 'cart.shop.svc.cluster.local', CART_PORT: '81' }) } },
      {},
      'in CART_PORT from 81 to 80',
    ],
    ['an argument', { container: { args: ['--cart', 'cart:81'] } }, {}, 'in cart from 81 to 80'],
    [
      'a ConfigMap',
      { container: { envFrom: [{ configMapRef: { name: 'settings' } }] } },
      { CART: 'cart:81' },
      'CART of ConfigMap settings from 81 to 80, then restart',
    ],
    [
      'a mounted file',
      { pod: mounted },
      { 'app.yaml': 'cart:\n  host: cart\n  port: 81\n' },
      'cart.port in app.yaml of ConfigMap settings from 81 to 80',
    ],
  ])('finds a wrong port in %s', async (_, parts, data, words) => {
    const cluster = await shop([configMap(data), deployment('shop/checkout', parts)]);
    cluster.log('shop/checkout', refused('cart:81'));
    const report = await cluster.diagnose();
    expect(verdicts(report)).toEqual(['config.address Deployment/checkout high']);
    expect(advice(report)).toContain(words);
    expect(JSON.stringify(report)).not.toContain('s3cr3t');
  });

  it('offers to roll back the rollout that brought a host that is not there', async () => {
    const cluster = await shop();
    cluster.rollOut('shop/web', (container) => (container.env = envOf({ CART_ADDR: 'basket:80' })));
    const report = await cluster.diagnose();
    expect(verdicts(report)).toEqual(['config.address Deployment/web high']);
    expect(advice(report)).toContain('from basket to cart');
    expect(report.causes[0].fix).toMatchObject({ action: 'rollback' });
  });

  it('finds a Service looked for in the wrong namespace', async () => {
    const cluster = await shop([app('checkout', { CART_ADDR: 'cart.store:80' })]);
    cluster.log('shop/checkout', unresolved('cart.store'));
    expect(verdicts(await cluster.diagnose())).toEqual(['config.address Deployment/checkout high']);
  });

  it('blames the owner of the setting, not the caller that logs its error', async () => {
    const cluster = await shop([
      app('checkout', { TAX_ADDR: 'taxes:80' }),
      service('shop/checkout'),
      app('front', { CHECKOUT_ADDR: 'checkout:8080' }),
    ]);
    cluster.log(
      'shop/front',
      often(
        'ERROR rpc error: code = Unavailable desc = dial tcp: lookup taxes on 10.96.0.10:53: no such host',
      ),
    );
    expect(verdicts(await cluster.diagnose('shop/front'))).toEqual([
      'config.address Deployment/checkout high',
    ]);
  });

  it('is quiet about an unused feature, outside hosts, telemetry and its own address', async () => {
    const env = {
      ASSISTANT_ADDR: 'assistant:80',
      BANK_URL: 'https://bank.de',
      OTEL_ENDPOINT: 'http://carts:4317',
      LISTEN_ADDR: 'checkout:9',
      CACHE: 'localhost:6379',
    };
    expect(verdicts(await (await shop([app('checkout', env)])).diagnose())).toEqual([]);
  });
});

describe('network.dns', () => {
  it.each([
    [{ dnsPolicy: 'Default' }, 'dnsPolicy to ClusterFirst'],
    [{ hostNetwork: true }, 'ClusterFirstWithHostNet'],
    [{ dnsPolicy: 'None', dnsConfig: { nameservers: ['192.0.2.53'] } }, '192.0.2.53'],
  ])('explains %j', async (pod, words) => {
    const cluster = await shop([app('checkout', { CART_ADDR: 'cart:80' }, { pod })]);
    cluster.log('shop/checkout', unresolved('cart'));
    const report = await cluster.diagnose();
    expect(verdicts(report)).toEqual(['network.dns Deployment/checkout high']);
    expect(advice(report)).toContain(words);
  });

  it('finds a Service pinned to the wrong address', async () => {
    const cluster = await shop();
    cluster.rollOut('shop/web', (_, pod) => (pod.hostAliases = [{ ip: '192.0.2.9', hostnames: ['cart'] }]));
    cluster.log('shop/web', refused('cart:80'));
    expect(verdicts(await cluster.diagnose())).toEqual(['network.dns Deployment/web high']);
  });

  it("blames the cluster's DNS when many fail alike", async () => {
    const cluster = await shop([app('checkout'), app('search')]);
    for (const name of ['web', 'checkout', 'search'])
      cluster.log(`shop/${name}`, often('Error: getaddrinfo EAI_AGAIN cart'));
    expect(verdicts(await cluster.diagnose())).toEqual(['network.dns Service/kube-dns high']);
  });

  it('names a Service that was deleted', async () => {
    const cluster = await shop();
    cluster.delete('Service', 'shop/cart');
    cluster.log('shop/web', unresolved('cart'));
    expect(verdicts(await cluster.diagnose())).toEqual(['network.dns Service/cart medium']);
  });

  it('is quiet about a node agent, and lookups from before a Service was made', async () => {
    const cluster = await shop([app('agent', {}, { pod: { hostNetwork: true } }), app('search')]);
    cluster.ago(MINUTE / 2, () => cluster.apply(service('shop/search')));
    cluster.log('shop/web', unresolved('search'), { ago: MINUTE / 4 });
    expect(verdicts(await cluster.diagnose())).toEqual([]);
  });
});

describe('network.route', () => {
  const groups = ['gateway.networking.k8s.io', 'networking.istio.io'];
  const ingress = (name: string, port: object) =>
    object('networking.k8s.io/v1', 'Ingress', 'shop/public', {
      spec: {
        rules: [
          {
            host: 'shop.example',
            http: { paths: [{ path: '/cart', backend: { service: { name, port } } }] },
          },
        ],
      },
    });
  const httpRoute = (name: string, port: number) =>
    object('gateway.networking.k8s.io/v1', 'HTTPRoute', 'shop/public', {
      spec: { rules: [{ backendRefs: [{ name, port }] }] },
    });
  const virtualService = (destination: object) =>
    object('networking.istio.io/v1', 'VirtualService', 'shop/public', {
      spec: { hosts: ['cart'], http: [{ route: [{ destination }] }] },
    });
  const mesh = [
    deployment('shop/meshed', {
      pod: {
        containers: [
          { name: 'app', image: 'app:1' },
          { name: 'istio-proxy', image: 'proxyv2:1.24' },
        ],
      },
    }),
    object('networking.istio.io/v1', 'DestinationRule', 'shop/cart', {
      spec: {
        host: 'cart',
        subsets: [
          { name: 'all', labels: { app: 'cart' } },
          { name: 'v2', labels: { version: 'v2' } },
        ],
      },
    }),
  ];
  const nginx = (backend: string) => [
    configMap({
      'default.conf': `upstream carts {\n  server cart:80;\n}\nserver {\n  location /a { \n    proxy_pass http://carts;\n  }\n  location /b {\n    proxy_pass http://${backend};\n  }\n}`,
    }),
    deployment('shop/front', { image: 'nginx:1.27', pod: mounted }),
  ];

  it.each([
    [
      'Ingress',
      ingress('carts', { number: 80 }),
      'sends shop.example/cart to carts:80, but namespace shop has no Service carts. Edit Ingress public. Change carts to cart',
    ],
    ['Ingress', ingress('cart', { number: 8080 }), 'Change port 8080 to 80'],
    ['HTTPRoute', httpRoute('cart', 8080), 'Change port 8080 to 80'],
    ['VirtualService', virtualService({ host: 'cart-v2.shop.svc.cluster.local' }), 'has no Service cart-v2'],
    [
      'VirtualService',
      virtualService({ host: 'cart', subset: 'v2' }),
      'no pod of cart has the labels of subset v2 (version=v2)',
    ],
    ['VirtualService', virtualService({ host: 'cart', subset: 'v3' }), 'Change subset v3 to all'],
  ])('checks the backend of a new %s (%#)', async (kind, route, words) => {
    const cluster = await shop(mesh, { groups });
    cluster.ago(5 * MINUTE, () => cluster.apply(route));
    const report = await cluster.diagnose();
    expect(verdicts(report)).toEqual([`network.route ${kind}/public high`]);
    expect(advice(report)).toContain(words);
  });

  it("checks nginx's own routes", async () => {
    const cluster = await shop(nginx('basket:80'));
    cluster.log(
      'shop/front',
      often(
        '2026/03/02 09:14:07 [error] 7#7: *4 basket could not be resolved (3: Host not found), client: 10.1.2.3',
      ),
    );
    const report = await cluster.diagnose();
    expect(verdicts(report)).toEqual(['network.route Deployment/front high']);
    expect(advice(report)).toContain('proxy_pass in default.conf of ConfigMap settings');
  });

  it('is quiet about routes that lead somewhere', async () => {
    const routes = [
      ingress('cart', { number: 80 }),
      httpRoute('cart', 80),
      virtualService({ host: 'cart', subset: 'all' }),
    ];
    const gateway = app('gateway', { SPRING_CLOUD_GATEWAY_ROUTES_0_URI: 'lb://web' });
    expect(
      verdicts(await (await shop([...mesh, ...routes, ...nginx('cart'), gateway], { groups })).diagnose()),
    ).toEqual([]);
  });
});
