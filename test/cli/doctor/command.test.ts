import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { execFile } from 'node:child_process';
import { expect, test } from 'vitest';
import { baseSettings, variablesFor } from '../../support/app.ts';
import { startShop } from '../../support/cluster.ts';
import { startModel } from '../../support/openai.ts';
import { CLI } from '../../support/process.ts';
import { FINDS_REDIS, startRedis } from '../../support/redis.ts';
import { folderWith } from '../../support/saved-files.ts';
import { startTestSlack } from '../../support/slack.ts';
import { startTelemetry } from '../../support/telemetry.ts';

function doctor(cwd, env): Promise<{ code: number; stdout: string; stderr: string }> {
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [CLI, 'doctor'],
      { cwd, env: { ...FINDS_REDIS, ...env } },
      (error, stdout, stderr) => resolve({ code: Number(error?.code ?? 0), stdout, stderr }),
    );
  });
}

test('passes a sound installation, and changes nothing in it', async () => {
  const [slack, cluster, store, model] = await Promise.all([
    startTestSlack(),
    startShop(),
    startRedis(),
    startModel(),
  ]);
  const telemetry = await startTelemetry(cluster);
  cluster.forbid({ resource: 'secrets' });
  const cwd = folderWith({ 'greenlight.yaml': JSON.stringify(baseSettings(slack)) });
  const env = { ...variablesFor({ slack, cluster, redisUrl: store.url }), ...telemetry.env, ...model.env };
  const { code, stdout } = await doctor(cwd, env);

  expect(stdout).not.toMatch(/^(FAIL|warn|off)/m);
  for (const name of [
    'Slack scopes',
    'Slack channel',
    'Redis eviction',
    'allow[0]',
    'Prometheus',
    'Loki',
    'Model',
  ]) {
    expect(stdout).toContain(`ok    ${name}`);
  }
  expect(code).toBe(0);
  expect([slack.messages(), cluster.writes(), await store.redis.keys('*')]).toEqual([[], [], []]);
  expect(readdirSync(cwd)).toEqual(['greenlight.yaml']);
});

test('reports every failure with its fix, shows no secret, and exits with 1', async () => {
  const [slack, model] = await Promise.all([startTestSlack(), startModel()]);
  // The model's server repeats a wrong key in its answer.
  const cwd = folderWith({ '.env': 'OPENAI_API_KEY=wrong-key-5521\nSLACK_BOT_TOKN=xoxb-1' });
  chmodSync(join(cwd, '.env'), 0o644);
  const { OPENAI_BASE_URL, OPENAI_MODEL } = model.env;
  const env = { SLACK_API_URL: slack.env.SLACK_API_URL, KUBECONFIG: 'absent', OPENAI_BASE_URL, OPENAI_MODEL };
  const { code, stdout, stderr } = await doctor(cwd, env);

  expect(code).toBe(1);
  expect(stderr).toBe(
    'greenlight: 6 checks failed: Webhooks, Slack token, Slack events, Slack channel, Kubernetes, Model\n',
  );
  expect(stdout).not.toMatch(/^(FAIL|warn).*\n(?! +Fix: \S)/m);
  expect(stdout).toContain('did you mean SLACK_BOT_TOKEN?');
  expect(stdout).toContain('chmod 600');
  expect(stdout).not.toContain('wrong-key-5521');
  expect(readdirSync(cwd)).toEqual(['.env']);
});
