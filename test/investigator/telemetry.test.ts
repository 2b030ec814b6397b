import { expect, test } from 'vitest';
import { calls } from '../support/openai.ts';
import { MINUTE, startLoki, startPrometheus, stepped } from '../support/telemetry.ts';
import { reportOf, setup, toolNames, toolReplies } from './setup.ts';

const SECRET = 'Zq7xw2Lk9Pv4Tn';

/** A Prometheus and a Loki that know two namespaces, of which only `shop` may be read. */
async function telemetry() {
  const [prometheus, loki] = await Promise.all([startPrometheus(), startLoki()]);
  for (const [namespace, app] of [
    ['shop', 'web'],
    ['bank', 'vault'],
  ]) {
    prometheus.add('queue_depth', { namespace, app }, stepped(2, 40));
    loki.add({ namespace, app }, Date.now() - MINUTE, `level=error msg="${app} lost #7" password=${SECRET}`);
  }
  const context = await setup({
    settings: { namespaces: ['shop'] },
    env: { PROMETHEUS_URL: prometheus.url, LOKI_URL: loki.url },
  });

  async function read(...asked) {
    context.model.script(calls(...asked));
    const report = await context.investigate(reportOf('medium'));
    expect(JSON.stringify([report, context.model.requests])).not.toMatch(new RegExp(`${SECRET}|vault`));
    return { report, replies: toolReplies(context.model.requests.at(-1)) };
  }
  return { ...context, prometheus, loki, read };
}

test('the tools are offered only where there is a server for them', async () => {
  const [equipped, bare] = await Promise.all([telemetry(), setup()]);
  for (const { investigate } of [equipped, bare]) await investigate(reportOf('medium'));
  const offered = ({ model }) => toolNames(model.requests[0]).filter((name) => name.endsWith('ql'));
  expect([offered(equipped), offered(bare)]).toEqual([['promql', 'logql'], []]);
});

test('results are summarised and redacted, as evidence with its query', async () => {
  const { read } = await telemetry();
  const query = '{app=~".+"} |= "lost #7"';
  const { report, replies } = await read(['promql', { query: 'queue_depth' }], ['logql', { query }]);
  expect(replies[0]).toMatch(/^\[e2\] prometheus: .*app=web.* rose from 2 to 40/);
  expect(replies[1]).toMatch(/^\[e3\] loki: 1 log line with 1 error[^]*web lost #7/);
  expect(report.evidence.slice(1).map((item) => item.query)).toEqual(['queue_depth', query]);
});

test('no query reads another namespace', async () => {
  const { read } = await telemetry();
  const { replies } = await read(
    ['promql', { query: 'queue_depth{namespace="bank"}' }],
    ['promql', { query: 'sum by (app) ({__name__=~".+"})' }],
    ['logql', { query: '{namespace="bank"}' }],
    ['logql', { query: 'sum by (app) (count_over_time({app=~".+"}[10m]))' }],
  );
  const wanted = ['No series matched', 'app=web', '0 log lines', 'app=web'];
  expect(replies).toEqual(wanted.map((text) => expect.stringContaining(text)));
});

test("a label's secret is masked whole, however long the series' name", async () => {
  const { prometheus, read } = await telemetry();
  prometheus.add('db_info', { namespace: 'shop', db_password: `two words ${SECRET}` }, () => 1);
  prometheus.add('dsn_info', { namespace: 'shop', dsn: `postgres://app:${SECRET.repeat(20)}@db` }, () => 1);
  const { replies } = await read(['promql', { query: 'db_info' }], ['promql', { query: 'dsn_info' }]);
  expect(replies).toEqual(Array(2).fill(expect.stringContaining('[redacted]')));
});

test.each([
  ['promql', 'label_replace(db_info, "a", "$1", "db_password", "(.*)")'],
  ['promql', 'label_join(db_info, "a", "", "db_password")'],
  ['logql', '{app="web"} | logfmt | line_format "{{.password}}"'],
  ['logql', '{app="web"} | logfmt | LINE_FORMAT "{{.password}}"'],
  ['logql', '{app="web"} | logfmt a="password"'],
  ['logql', '{app="web"} | # a comment\n regexp "=(?P<a>.*)"'],
  ['logql', '{app="web"} | /* a comment */ pattern "<_>=<a>"'],
  ['logql', '{app="web"} # "\n | logfmt | line_format `{{.password}}` # "'],
])('%s refuses %j, which could part a secret from its name', async (tool, query) => {
  const { read } = await telemetry();
  expect((await read([tool, { query }])).replies[0]).toMatch(/^Failed, so this is not evidence: query: /);
});

test('a source that is down stays one gap when the model tries it too', async () => {
  const { prometheus, model, investigate } = await telemetry();
  await prometheus.stop();
  model.script(calls(['promql', { query: 'up' }]));
  const [{ reason }] = (await investigate(reportOf('medium'))).gaps;
  const gaps = [{ source: 'prometheus', reason: reason.replace('promql: ', '') }];

  model.script(calls(['promql', { query: 'up' }]));
  expect((await investigate(reportOf('medium', { gaps }))).gaps).toEqual(gaps);
  expect(toolReplies(model.requests.at(-1))[0]).toMatch(/^Failed/);
});
