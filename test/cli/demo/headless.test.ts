import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { playHeadless } from '../../../src/cli/demo/headless.ts';
import { stories } from '../../../src/sandbox/stories/index.ts';
import { startCluster, startShop } from '../../support/cluster.ts';
import { runDemo } from '../../support/demo.ts';
import { startTestSlack } from '../../support/slack.ts';

/** Stands for the user's own services, and counts who connects. */
async function startTripwire() {
  const wire = { connections: 0 };
  const server = createServer((socket) => (wire.connections++, socket.destroy()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return Object.assign(wire, { address: `127.0.0.1:${server.address().port}` });
}

test("the story plays to its end, and touches nothing of the user's", async () => {
  const [wire, own] = await Promise.all([startTripwire(), startCluster()]);
  const url = `http://${wire.address}`;
  const settings = {
    prometheus: { url },
    logs: { loki: { url } },
    mcp: [{ name: 'traces', role: 'traces', tools: ['find'], url }],
  };
  const files = {
    '.env': `LOKI_URL=${url}\nALERTMANAGER_URL=${url}\nREDIS_URL=redis://${wire.address}\nGREENLIGHT_DATA_DIR=data\n`,
    'greenlight.yaml': JSON.stringify(settings),
  };
  const env = {
    SLACK_API_URL: url,
    SLACK_BOT_TOKEN: 'xoxb-own',
    SLACK_APP_TOKEN_FILE: 'absent',
    REDIS_URL: `redis://${wire.address}`,
    PROMETHEUS_URL: url,
    KUBECONFIG: own.kubeconfig,
  };
  const demo = runDemo(['--headless', '--config', 'greenlight.yaml'], { env, files });

  expect(await demo.exited, demo.output()).toBe(0);
  expect(demo.output()).toMatch(
    /nil pointer[^]*Rule-based[^]*kubectl rollout undo[^]*is refused[^]*every workload is ready[^]*Resolved/,
  );
  expect(demo.output()).not.toContain('"level":50');
  expect(wire.connections).toBe(0);
  expect(own.requests).toEqual([]);
  expect(readdirSync(demo.cwd).sort()).toEqual(Object.keys(files));
  expect(readdirSync(demo.temp)).toEqual([]);
});

test('a story that does not happen is a failure', async () => {
  const [slack, cluster] = await Promise.all([startTestSlack(), startShop()]);
  const options = { signal: new AbortController().signal, print: () => {}, patienceMs: 50 };
  await expect(playHeadless(stories[0], { slack, cluster }, options)).rejects.toThrow('in vain for an alert');
});
