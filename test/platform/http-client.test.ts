import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { headersFor } from '../../src/config/telemetry.ts';
import { send, sendForJson, urlUnder } from '../../src/platform/http-client.ts';

async function serve(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

const echo = async (request, response) =>
  response.end(
    JSON.stringify({
      method: request.method,
      url: request.url,
      ...request.headers,
      body: await text(request),
    }),
  );

test('keeps the path and query of a base URL, and takes its credentials', async () => {
  const base = `${await serve(echo)}/prefix/?org=1`.replace('//', '//user:p%40ss@');
  expect(
    await sendForJson(z.any(), urlUnder(base, '/api'), { query: { q: 'a&b' }, json: { n: 1 } }),
  ).toMatchObject({
    method: 'POST',
    url: '/prefix/api?org=1&q=a%26b',
    authorization: `Basic ${btoa('user:p@ss')}`,
    'content-type': 'application/json',
    body: '{"n":1}',
  });
});

test('follows no redirect', async () => {
  const paths = [];
  const url = await serve((request, response) => {
    paths.push(request.url);
    response.writeHead(302, { location: '/elsewhere' }).end();
  });
  await expect(send(url)).rejects.toMatchObject({ status: 302 });
  expect(paths).toEqual(['/']);
});

test('gives the words of a failure, but not a page of HTML', async () => {
  const url = await serve((request, response) =>
    response.writeHead(502).end(request.url === '/page' ? '<html>oops</html>' : 'no\n healthy upstream'),
  );
  await expect(send(url)).rejects.toThrow('HTTP 502: no healthy upstream');
  await expect(send(`${url}/page`)).rejects.toThrow(/^HTTP 502$/);
});

test('hangs up on a body that never ends', async () => {
  let isClosed = false;
  const url = await serve((_, response) =>
    response.on('close', () => (isClosed = true)).write('x'.repeat(2000)),
  );
  await expect(send(url, { maxBytes: 1000 })).rejects.toThrow('larger than 1,000 bytes');
  await expect.poll(() => isClosed).toBe(true);
  await expect(send(url, { timeout: 50 })).rejects.toThrow('timed out after 50 ms');
});

test('says when an answer is not the expected JSON', async () => {
  const url = await serve((request, response) => response.end(request.url === '/' ? '<form>' : '{"data":1}'));
  const schema = z.object({ data: z.string() });
  await expect(sendForJson(schema, url)).rejects.toThrow('not JSON');
  await expect(sendForJson(schema, `${url}/json`)).rejects.toThrow('unexpected shape at data');
});

test('names a credential variable that is not set', () => {
  expect(() => headersFor({ tokenEnv: 'MIMIR_TOKEN' }, () => undefined)).toThrow('MIMIR_TOKEN');
});
