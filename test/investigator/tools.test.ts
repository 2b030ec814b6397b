import { describe, expect, test } from 'vitest';
import { RESOURCES } from '../../src/evidence/kubernetes/resources.ts';
import { KINDS } from '../../src/investigator/tools/kubernetes.ts';
import { deployment, event, service } from '../../src/sandbox/kubernetes/builders.ts';
import { startCluster } from '../support/cluster.ts';
import { calls, verdict } from '../support/openai.ts';
import { reportOf, setup, tokensUsed, toolNames, toolReplies } from './setup.ts';

const SECRET = 'Zq7xw2Lk9Pv4Tn';

/** A cluster in which only `shop` may be read. */
async function shop() {
  const kubernetes = await startCluster();
  const env = [
    { name: 'DB_PASSWORD', value: `two words ${SECRET}` },
    { name: 'DB_URL', value: `postgres://app:${SECRET}@db:5432/orders` },
  ];
  kubernetes.apply(
    deployment('shop/web', { image: 'web:crash' }),
    deployment('shop/cart', { image: 'cart:1', container: { env, args: ['--token', SECRET] } }),
    service('shop/cart'),
    deployment('bank/vault'),
  );
  const context = await setup({
    settings: { namespaces: ['shop'] },
    env: { KUBECONFIG: kubernetes.kubeconfig },
  });
  const podOf = (app) => kubernetes.list('Pod').find((pod) => pod.metadata.labels.app === app).metadata.name;

  /** Makes the model ask for these reads, and returns what it was told. */
  async function read(...asked) {
    context.model.script(calls(...asked));
    const report = await context.investigate(reportOf('medium'));
    expect(JSON.stringify([report, context.model.requests])).not.toContain(SECRET);
    const replies = toolReplies(context.model.requests.at(-1));
    return { report, replies };
  }
  return { ...context, kubernetes, podOf, read };
}

describe('reads', () => {
  test('get shows an object with its secrets masked, as numbered evidence with its query', async () => {
    const { read, podOf } = await shop();
    const { report, replies } = await read(
      ['get', { kind: 'deployments', name: 'cart', namespace: null }],
      ['get', { kind: 'Pod', name: podOf('web'), field: 'status' }],
    );
    expect(report.evidence[1]).toMatchObject({
      id: 'e2',
      summary: 'Deployment shop/cart: 1/1 ready',
      query: 'kubectl get deployment cart -n shop -o yaml',
    });
    expect(replies[0]).toMatch(/^\[e2\][^]*postgres:\/\/app:\[redacted\]@db:5432/);
    expect(replies[1]).toMatch(/^\[e3\][^]*exitCode/);
    expect(replies[1]).not.toContain('spec.');
  });

  test("get masks a ConfigMap's secrets, by key and inside files", async () => {
    const { kubernetes, read } = await shop();
    const data = { API_KEY: SECRET, 'app.yaml': `db:\n  host: db\n  password: ${SECRET}\n` };
    const binaryData = { keystore: SECRET };
    kubernetes.apply({
      apiVersion: 'v1',
      kind: 'ConfigMap',
      metadata: { namespace: 'shop', name: 'app' },
      data,
      binaryData,
    });
    expect((await read(['get', { kind: 'ConfigMap', name: 'app' }])).replies[0]).toContain('host: db');
  });

  test('every kind that the model is told of can be listed and asked for by name', async () => {
    const { kubernetes, read } = await shop();
    for (const kind of KINDS) {
      const { replies } = await read(['list', { kind }], ['get', { kind, name: 'absent' }]);
      expect(replies[0]).toMatch(new RegExp(`^\\[e2\\] kubernetes: \\d+ ${kind} object`));
      expect(replies[1]).toMatch(/^Failed.*absent was not found/);
    }
    expect(new Set(kubernetes.requests.map(({ resource }) => resource))).toEqual(
      new Set(KINDS.map((kind) => RESOURCES[kind].plural)),
    );
  });

  test('list puts unhealthy objects first', async () => {
    const { read } = await shop();
    const { replies } = await read(
      ['list', { kind: 'Pod' }],
      ['list', { kind: 'Service', labelSelector: 'app=cart' }],
    );
    expect(replies[0]).toMatch(/2 Pod objects in shop, 1 not ready\n {2}web-\S+ NOT READY.*CrashLoopBackOff/);
    expect(replies[1]).toContain('cart port 8080→8080, selects app=cart');
  });

  test('events puts warnings first', async () => {
    const { kubernetes, read } = await shop();
    kubernetes.apply(
      event(kubernetes.get('Deployment', 'shop/cart'), {
        reason: 'Denied',
        message: `token=${SECRET}`,
        count: 3,
      }),
    );
    expect((await read(['events', { name: 'cart' }])).replies[0].split('\n')[1]).toMatch(
      /3× Warning Denied Deployment cart/,
    );
  });

  test('logs become patterns, and cannot be searched for a secret', async () => {
    const { kubernetes, read, podOf } = await shop();
    const pod = podOf('cart');
    const current = Array.from(
      { length: 900 },
      (_, at) => `ERROR order ${at} failed with password=${SECRET}`,
    );
    kubernetes.setLog(`shop/${pod}`, 'cart', { current });
    const { replies } = await read(
      ['logs', { pod }],
      ['logs', { pod, contains: 'password=Zq' }],
      ['logs', { pod: podOf('web'), previous: true }],
    );
    expect(replies[0]).toMatch(
      /900 log lines with 900 errors\n {2}900× ERROR order 899 failed with password=\[redacted\]$/,
    );
    expect(replies[1]).toContain(': 0 log lines');
    expect(replies[2]).toContain('nil map');
  });

  test('rollout_history says what each revision changed', async () => {
    const { kubernetes, read } = await shop();
    kubernetes.edit('Deployment', 'shop/cart', ({ spec }) => {
      const [container] = spec.template.spec.containers;
      container.image = 'cart:2';
      container.env[0].value = `new ${SECRET}`;
    });
    const { replies } = await read(['rollout_history', { kind: 'Deployment', name: 'cart' }]);
    expect(replies[0]).toMatch(/revision 2, .*image 1 → 2/);
  });

  test('an object that a read returned can be named as the cause', async () => {
    const { model, investigate } = await shop();
    const object = { kind: 'Deployment', namespace: 'shop', name: 'cart' };
    const fix = { action: 'restart', target: object, params: [] };
    model.script(calls(['list', { kind: 'Deployment' }]), verdict({ object, evidence: ['e2'], fix }));
    expect((await investigate(reportOf('medium'))).investigation).toMatchObject({
      agrees: false,
      cause: { object, fix: { target: object } },
    });
  });
});

describe('limits', () => {
  test('no tool reads another namespace', async () => {
    const { kubernetes, read, podOf } = await shop();
    const bank = { namespace: 'bank' };
    const first = await read(
      ['get', { ...bank, kind: 'Deployment', name: 'vault' }],
      ['list', { ...bank, kind: 'Pod' }],
      ['events', bank],
      ['logs', { ...bank, pod: podOf('vault') }],
    );
    const second = await read(['rollout_history', { ...bank, kind: 'Deployment', name: 'vault' }]);
    expect([...first.replies, ...second.replies]).toEqual(
      Array(5).fill(expect.stringContaining('does not allow reading')),
    );
    expect(kubernetes.requests).toEqual([]);
  });

  test("a volume that another namespace's claim holds is not shown", async () => {
    const { kubernetes, read } = await shop();
    const volume = (namespace) => ({
      apiVersion: 'v1',
      kind: 'PersistentVolume',
      metadata: { name: `of-${namespace}` },
      spec: { claimRef: { namespace, name: 'data' } },
    });
    kubernetes.apply(volume('shop'), volume('bank'));
    const { replies } = await read(
      ['list', { kind: 'PersistentVolume' }],
      ['get', { kind: 'PersistentVolume', name: 'of-bank' }],
    );
    expect(replies).toEqual([
      expect.stringMatching(/ 1 PersistentVolume object\n {2}of-shop/),
      expect.stringContaining('not found'),
    ]);
  });

  test('Secrets, odd names, broken arguments and unknown tools reach no server', async () => {
    const { kubernetes, read } = await shop();
    const { report, replies } = await read(
      ['get', { kind: 'Secret', name: 'db' }],
      ['list', { kind: 'secrets' }],
      ['get', { kind: 'Pod', name: '../secrets/db' }],
      ['list', '{"kind": "Po'],
      ['exec', { command: 'env' }],
    );
    const reasons = [
      'not a kind',
      'not a kind',
      'not a valid Kubernetes name',
      'not valid JSON',
      'no such tool',
    ];
    expect(replies).toEqual(reasons.map((reason) => expect.stringContaining(reason)));
    expect([kubernetes.requests, report.evidence]).toEqual([[], reportOf().evidence]);
  });

  test("the runbook's tools are all that is offered, and all that runs", async () => {
    const { kubernetes, model, investigate } = await shop();
    const limitedTo = (...tools) =>
      reportOf('medium', { runbook: { title: 'Crashes', file: 'a.md', excerpt: '', tools } });
    await investigate(limitedTo('kubectl'));
    expect(toolNames(model.requests[0])).toEqual(['get', 'list', 'events', 'logs', 'rollout_history']);

    model.script(calls(['list', { kind: 'Pod' }]));
    await investigate(limitedTo('runbooks'));
    expect(toolReplies(model.requests.at(-1))).toEqual([expect.stringContaining('no such tool')]);
    expect(kubernetes.requests).toEqual([]);
  });

  test('a failed read is a gap that cannot be cited', async () => {
    const { kubernetes, model, investigate } = await shop();
    kubernetes.forbid({ resource: 'pods' });
    model.script(calls(['list', { kind: 'Pod' }]), verdict({ evidence: ['e2'] }));
    const report = await investigate(reportOf('medium'));
    expect(report.gaps).toEqual([
      { source: 'kubernetes', reason: 'list: missing permission: list pods in namespace shop' },
    ]);
    expect(report.investigation.cause).toBeUndefined();
  });

  test('asking for an object does not make it seen', async () => {
    const { model, investigate } = await shop();
    const object = { kind: 'Deployment', namespace: 'shop', name: 'ghost' };
    model.script(calls(['get', object], ['events', { name: 'ghost' }]), verdict({ object }));
    expect((await investigate(reportOf('medium'))).investigation.note).toMatch(/never seen/);
  });

  test('the calls of a round run at once, and a repeated call is not run again', async () => {
    const { kubernetes, model, investigate } = await shop();
    let release;
    let waiting = 0;
    const both = new Promise((resolve) => (release = resolve));
    kubernetes.before({ verb: 'list' }, () => (++waiting === 2 ? release() : both));
    const round = calls(
      ['list', { kind: 'Pod' }],
      ['list', { kind: 'Service' }],
      ['list', { namespace: 'shop', kind: 'pods' }],
    );
    model.script(round, round);

    const report = await investigate(reportOf('medium'));
    expect([report.gaps, kubernetes.requests.length]).toEqual([[], 2]);
    expect(model.requests[2].tools).toBeUndefined();
    expect(model.requests[2].messages[1].content).toContain('[e3] kubernetes: 1 Service object');
  });

  test.each(['the order failed at the till ', '𓀀𒐫ꙮ'])(
    'endless large results of %j keep standard within 20,000 tokens',
    async (text) => {
      const { kubernetes, model, investigate } = await shop();
      const names = Array.from({ length: 12 }, (_, at) => `big-${at}`);
      for (const name of names) {
        kubernetes.apply({
          apiVersion: 'v1',
          kind: 'ConfigMap',
          metadata: { namespace: 'shop', name },
          data: { [name]: text.repeat(2000) },
        });
      }
      const nextFour = () => calls(...names.splice(0, 4).map((name) => ['get', { kind: 'ConfigMap', name }]));
      model.always((request) => (request.tools ? nextFour() : verdict()));
      const { investigation, evidence } = await investigate(reportOf('medium'));
      expect([investigation.status, evidence.length > 4]).toEqual(['answered', true]);
      expect(tokensUsed(model)).toBeLessThanOrEqual(20_000);
    },
  );
});
