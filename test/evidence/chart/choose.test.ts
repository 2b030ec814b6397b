import { expect, test } from 'vitest';
import { subjectOf } from '../../../src/alerts/labels.ts';
import { parseConfig } from '../../../src/config/config.ts';
import { connectClusters } from '../../../src/evidence/cluster.ts';
import { evaluate } from '../../../src/sandbox/alerting/rules.ts';
import { stories } from '../../../src/sandbox/stories/index.ts';
import { triageByRules } from '../../../src/triage/rules.ts';
import { startShop } from '../../support/cluster.ts';
import { alertOf, linkTo, startTelemetry } from '../../support/telemetry.ts';

test.each([
  ['oom', { title: 'Memory limit use of search' }],
  [
    'mistyped-image',
    { title: 'KubeDeploymentReplicasMismatch', threshold: 0, rollouts: [{ label: 'payments rev 2' }] },
  ],
  ['node-down', { title: 'KubeNodeNotReady', threshold: 0 }],
])('a triage of the %s story charts what moved', async (name, expected) => {
  const shop = await startShop();
  const { env } = await startTelemetry(shop);
  stories.find((story) => story.name === name).begin(shop);
  const config = parseConfig({ prometheus: { timeout: '60s' } }, { KUBECONFIG: shop.kubeconfig, ...env });
  const all = evaluate(shop, Date.now()).map(({ labels, expr, startsAt }) =>
    alertOf({
      name: labels.alertname,
      severity: labels.severity,
      labels,
      subject: subjectOf(labels, 'default'),
      url: linkTo(expr),
      startsAt: Date.parse(startsAt),
    }),
  );
  const [{ subject }] = all;
  const alerts = all.filter((alert) => alert.subject.name === subject.name);
  const cluster = connectClusters(config).get('default');
  const { chart } = await triageByRules({ cluster, subject, alerts, runbooks: { match() {} } });
  expect(chart).toMatchObject({ ...expected, alertAt: expect.any(Number) });
});
