import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { panelQueries, RULE_FILE, rules } from '../support/monitoring.ts';
import { folderWith } from '../support/saved-files.ts';

function promtool(args, files = {}) {
  const { status, stdout, stderr, error } = spawnSync('promtool', args, {
    cwd: folderWith(files),
    encoding: 'utf8',
  });
  expect(status, `${error ?? ''}${stdout}${stderr}`).toBe(0);
}

const [RISING, FLAT] = ['0+1x70', '3x70'];

/** For each rule: a series, its values in trouble, and its values when all is well. */
const CASES = {
  GreenlightDown: ['up{job="greenlight"}', '0x70', '1x70'],
  GreenlightCannotStoreAlerts: [
    'greenlight_webhooks_refused_total{source="grafana",status="503"}',
    RISING,
    FLAT,
  ],
  GreenlightCannotReachSlack: ['greenlight_slack_failures_total', RISING, '0x65 1x5'],
  GreenlightRefusesWebhooks: [
    'greenlight_webhooks_refused_total{source="grafana",status="401"}',
    RISING,
    '0x65 1x5',
  ],
  GreenlightRejectsAlerts: ['greenlight_alerts_rejected_total{source="grafana"}', '0x65 1x5', FLAT],
  GreenlightQueueBacklog: ['greenlight_queue_depth{queue="triage"}', '60x70', '0x65 500x5'],
  GreenlightSlowDiagnosis: ['greenlight_diagnosis_seconds_bucket{le="30"}', FLAT, RISING],
  GreenlightSourceFailing: ['greenlight_source_errors_total{source="loki"}', RISING, '0x65 9x5'],
  GreenlightChangeNeedsAttention: ['greenlight_proposals_total{outcome="unknown"}', '0x65 1x5', FLAT],
  GreenlightNotificationsLost: [
    'greenlight_notifications_total{destination="email",outcome="abandoned"}',
    '0x65 1x5',
    FLAT,
  ],
};

test('promtool accepts the rules and every query of the dashboard', () => {
  const recorded = panelQueries.map((expr, index) => ({ record: `panel:query${index}`, expr }));
  const files = { 'panels.yaml': JSON.stringify({ groups: [{ name: 'panels', rules: recorded }] }) };
  promtool(['check', 'rules', '--lint-fatal', RULE_FILE, 'panels.yaml'], files);
});

test.each(rules.map(({ alert }) => alert))('%s fires alone in its trouble, and not otherwise', (name) => {
  const [series, trouble, calm] = CASES[name];
  const background = {
    'up{job="greenlight"}': '1x70',
    'greenlight_diagnosis_seconds_bucket{le="30"}': RISING,
    'greenlight_diagnosis_seconds_bucket{le="60"}': RISING,
    'greenlight_diagnosis_seconds_bucket{le="+Inf"}': RISING,
  };
  const scenario = (values, firing) => ({
    interval: '1m',
    input_series: Object.entries({ ...background, [series]: values }).map(([series, values]) => ({
      series,
      values,
    })),
    promql_expr_test: [
      {
        expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
        eval_time: '70m',
        exp_samples: firing.map((alert) => ({ labels: `{alertname="${alert}"}`, value: 1 })),
      },
    ],
  });
  const tests = [scenario(trouble, [name]), scenario(calm, [])];
  promtool(['test', 'rules', 'test.yaml'], {
    'test.yaml': JSON.stringify({ rule_files: [RULE_FILE], tests }),
  });
});
