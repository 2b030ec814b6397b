import { deployment, disruptionBudget, service, statefulSet } from '../kubernetes/builders.ts';
import type { Manifest } from '../kubernetes/objects.ts';

interface App {
  version: string;
  replicas: number;
  memory: string;
  env?: Record<string, string>;
}

const DATABASE = { DATABASE_HOST: 'postgres', DATABASE_PORT: '5432' };

const APPS = {
  storefront: {
    version: '5.3.1',
    replicas: 3,
    memory: '256Mi',
    env: {
      CHECKOUT_URL: 'http://checkout:8080',
      CATALOG_URL: 'http://catalog:8080',
      SEARCH_URL: 'http://search:8080',
    },
  },
  checkout: {
    version: '2.14.3',
    replicas: 3,
    memory: '256Mi',
    env: { ...DATABASE, PAYMENTS_URL: 'http://payments:8080', MAILER_URL: 'http://mailer:8080' },
  },
  catalog: { version: '1.9.0', replicas: 3, memory: '384Mi', env: DATABASE },
  payments: { version: '4.2.0', replicas: 3, memory: '768Mi' },
  search: { version: '3.0.7', replicas: 2, memory: '512Mi' },
  mailer: { version: '1.4.2', replicas: 3, memory: '128Mi' },
} satisfies Record<string, App>;

export const imageOf = (name: keyof typeof APPS, version = APPS[name].version) =>
  `registry.example/shop/${name}:${version}`;

function manifestsOf(name: string, { version, replicas, memory, env = {} }: App): Manifest[] {
  const container = {
    ports: [{ name: 'http', containerPort: 8080 }],
    env: Object.entries(env).map(([key, value]) => ({ name: key, value })),
    resources: { requests: { cpu: '100m', memory: '128Mi' }, limits: { cpu: '1', memory } },
    readinessProbe: { httpGet: { path: '/ready', port: 8080 } },
  };
  const image = `registry.example/shop/${name}:${version}`;
  const spec = { strategy: { rollingUpdate: { maxSurge: 1, maxUnavailable: 1 } } };
  return [deployment(`shop/${name}`, { image, replicas, container, spec }), service(`shop/${name}`)];
}

export const database = [
  statefulSet('shop/postgres', {
    image: 'registry.example/postgres:16.4',
    container: {
      ports: [{ name: 'postgres', containerPort: 5432 }],
      resources: { requests: { cpu: '500m', memory: '1Gi' }, limits: { memory: '2Gi' } },
    },
  }),
  service('shop/postgres', { port: 5432 }),
];

export const apps = [
  ...Object.entries(APPS).flatMap(([name, app]) => manifestsOf(name, app)),
  disruptionBudget('shop/checkout', { minAvailable: 1 }),
];
