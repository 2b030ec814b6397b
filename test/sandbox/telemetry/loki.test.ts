import { expect, test } from 'vitest';
import { send } from '../../../src/platform/http-client.ts';
import { startLoki } from '../../support/telemetry.ts';

const nanoseconds = (ms) => `${ms}000000`;

async function start() {
  const loki = await startLoki({ tenant: 'a' });
  const call = (path, options = {}, tenant = 'a') =>
    send(`${loki.url}/loki/api/v1/${path}`, {
      ...options,
      headers: { 'x-scope-orgid': tenant, ...options.headers },
    });
  const push = (...values) => call('push', { json: { streams: [{ stream: { app: 'api' }, values }] } });
  const read = async (query = {}, headers = {}, tenant = 'a') =>
    JSON.parse(await call('query_range', { query: { query: '{app="api"}', ...query }, headers }, tenant)).data
      .result;
  return { call, push, read };
}

test('refuses what Loki refuses', async () => {
  const { call, push, read } = await start();
  await expect(push([Date.now() * 1e6, 'line'])).rejects.toMatchObject({ status: 400 });
  await expect(push([nanoseconds(Date.now() - 8 * 86_400_000), 'line'])).rejects.toThrow('too old');
  await expect(read({ limit: '5001' })).rejects.toThrow('max entries limit');
  await expect(read({ query: '{app=~".*"}' })).rejects.toThrow('at least one');
  await expect(read({ query: '{app="\\d"}' })).rejects.toThrow('parse error');
  await expect(call('query', { query: { query: '{app="api"}' } })).rejects.toThrow('instant query');
});

test('gives a pushed line to its own tenant, and takes milliseconds for 1970', async () => {
  const { push, read } = await start();
  const at = Date.now() - 1000;
  await push([nanoseconds(at), 'line', { trace: 't1' }]);
  expect(await read()).toEqual([
    { stream: { app: 'api', trace: 't1' }, values: [[nanoseconds(at), 'line']] },
  ]);
  expect(await read({}, { 'x-loki-response-encoding-flags': 'categorize-labels' })).toEqual([
    { stream: { app: 'api' }, values: [[nanoseconds(at), 'line', { structuredMetadata: { trace: 't1' } }]] },
  ]);
  expect(await read({}, {}, 'b')).toEqual([]);
  expect(await read({ start: `${at - 1000}`, end: `${at + 1000}` })).toEqual([]);
  expect(await read({ query: '{app="api",trace="t1"}' })).toEqual([]);
});
