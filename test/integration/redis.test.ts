import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connectRedis, whenConnected } from '../../src/platform/redis.ts';
import { startGreenlight } from '../support/app.ts';
import { writeCertificate } from '../support/certificate.ts';
import { freePort, startProgram } from '../support/process.ts';
import { log, tempFolder } from '../support/redis.ts';
import { waitForMessage } from '../support/slack.ts';
import { firing, resolved } from '../support/webhook.ts';

async function startServer(lines, ...flags) {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'redis.conf'), ['bind 127.0.0.1', ...lines].join('\n'));
  const program = startProgram('redis-server', ['redis.conf', ...flags], { cwd });
  await vi.waitUntil(() => /Ready to accept|\+monitor/.test(program.output()), { timeout: 30_000 });
  return program;
}

test('Redis over TLS works with a trusted certificate, and only then', async () => {
  const { key, cert } = writeCertificate(tempFolder());
  const port = await freePort();
  await startServer([
    'port 0',
    `tls-port ${port}`,
    `tls-cert-file ${cert}`,
    `tls-key-file ${key}`,
    'tls-auth-clients no',
    'requirepass p@ss',
  ]);
  const url = `rediss://:p%40ss@127.0.0.1:${port}`;

  const untrusting = connectRedis(url, log);
  onTestFinished(() => untrusting.disconnect());
  await expect(whenConnected(untrusting, 2000)).rejects.toThrow(/self.signed/);

  const { slack, send } = await startGreenlight({
    store: { url },
    env: { REDIS_CA_CERT: readFileSync(cert, 'utf8') },
  });
  await send(firing());
  await waitForMessage(slack, 'Rule-based');
});

test('through Sentinel, an incident carries on after the primary is killed', async () => {
  const [first, second, watcher] = [await freePort(), await freePort(), await freePort()];
  const primary = await startServer([`port ${first}`, 'repl-diskless-sync-delay 0']);
  const replica = await startServer([`port ${second}`, `replicaof 127.0.0.1 ${first}`]);
  await vi.waitUntil(() => replica.output().includes('sync: Finished with success'), { timeout: 30_000 });
  const watching = [
    `sentinel monitor main 127.0.0.1 ${first} 1`,
    'sentinel down-after-milliseconds main 1000',
    'sentinel failover-timeout main 5000',
  ];
  await startServer([`port ${watcher}`, ...watching], '--sentinel');

  const { slack, send } = await startGreenlight({
    store: { url: `redis+sentinel://127.0.0.1:${watcher}/main` },
  });
  await send(firing());
  await waitForMessage(slack, 'Rule-based');
  // Replication is asynchronous, and a failover loses what it has not carried over.
  const direct = connectRedis(`redis://127.0.0.1:${first}`, log);
  await direct.set('marker', 1);
  expect(await direct.wait(1, 30_000)).toBe(1);
  direct.disconnect();
  await primary.kill();
  await expect
    .poll(async () => (await send(resolved(firing()))).status, { timeout: 60_000, interval: 250 })
    .toBe(202);
  await waitForMessage(slack, /\*Resolved\* after/);
  expect(slack.roots()).toHaveLength(1);
});
