import { expect, onTestFinished, test } from 'vitest';
import { parseConfig } from '../../src/config/config.ts';
import { startLogging } from '../../src/notify/log-push.ts';
import { startLokiPush } from './stand-ins.ts';

async function start(logs) {
  const local = [];
  const logging = await startLogging(parseConfig({ logs }, {}), { write: (line) => local.push(line) });
  onTestFinished(logging.stop);
  return { ...logging, local };
}

test('logs only locally until Loki is configured', async () => {
  const { log, local } = await start({});
  log.info('hello');
  expect(local).toEqual([expect.stringContaining('hello')]);
});

test('pushes redacted lines, and flushes them on stop', async () => {
  const loki = await startLokiPush();
  const { log, stop, local } = await start({ loki: loki.settings });
  log.warn({ component: 'triage', incident: '7' }, 'login failed with password=Tr0ub4dor-3');
  await stop();
  log.info('after the end');
  expect(loki.lines).toMatchObject([{ labels: { app: 'greenlight', level: 'warning' }, incident: '7' }]);
  expect(loki.lines[0].msg).toBe('login failed with password=[redacted]');
  expect(local).toHaveLength(2);
});

test('carries on while Loki hangs, and holds only the newest lines', async () => {
  const loki = await startLokiPush();
  loki.faults.push('hang');
  const { log, stop, local } = await start({ loki: loki.settings });
  log.info('lost');
  await expect.poll(() => loki.requests).toBe(1);
  for (let line = 1; line <= 6000; line++) log.info(`line ${line}`);
  expect(local).toHaveLength(6001);
  await stop();
  expect(loki.lines.at(-1).msg).toBe('line 6000');
  expect(loki.lines.length).toBeLessThanOrEqual(5000);
});
