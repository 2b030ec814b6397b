import type { Report } from '../../../src/diagnosis/report.ts';
import { deployment, given, service } from '../support.ts';

export * from '../support.ts';

export const envOf = (values: Record<string, string>) =>
  Object.entries(values).map(([name, value]) => ({ name, value }));

export const app = (name: string, env: Record<string, string> = {}, parts = {}) =>
  deployment(`shop/${name}`, { container: { env: envOf(env) }, ...parts });

/** web calls cart, whose probe shows that it listens on 8080. */
export const shop = (more = [], options = {}) =>
  given(
    [
      app('web', { CART_ADDR: 'cart:80' }),
      deployment('shop/cart', {
        container: {
          ports: [{ name: 'http', containerPort: 8080 }],
          readinessProbe: { tcpSocket: { port: 8080 } },
        },
      }),
      service('shop/cart', { port: 80, targetPort: 8080 }),
      ...more,
    ],
    options,
  );

export const often = (line: string, count = 6) => Array.from({ length: count }, () => line);

export const refused = (address: string) =>
  often(`ERROR Get "http://${address}/items": dial tcp: connect: connection refused`);

export const unresolved = (host: string) =>
  often(`ERROR dial tcp: lookup ${host} on 10.96.0.10:53: no such host`);

/** The first cause's summary and next steps. */
export const advice = ({ causes: [{ summary, nextSteps }] }: Report) => [summary, ...nextSteps].join(' ');
