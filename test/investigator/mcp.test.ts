import { once } from 'node:events';
import { createServer } from 'node:http';
import { fileURLToPath } from 'node:url';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parseConfig } from '../../src/config/config.ts';
import { createTraceServer } from '../support/mcp-server.mjs';
import { calls, verdict } from '../support/openai.ts';
import { reportOf, setup, toolNames, toolReplies } from './setup.ts';

const TOKEN = 'token-of-the-trace-server';
const traces = { name: 'tempo', role: 'traces' };
const stdio = {
  ...traces,
  command: process.execPath,
  args: [fileURLToPath(new URL('../support/mcp-server.mjs', import.meta.url))],
};
const slowSpans = ['tempo__slow_spans', { service: 'web' }];
const mcpTools = (request) => toolNames(request).filter((name) => name.startsWith('tempo'));

async function overHttp(entry, env = { TRACES_TOKEN: TOKEN }) {
  const seen = { called: [], requests: 0, down: false };
  const server = createServer(async (request, response) => {
    seen.requests++;
    if (seen.down) return response.writeHead(503).end('restarting');
    if (request.headers.authorization !== `Bearer ${TOKEN}`)
      return response.writeHead(401).end('wrong token');
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    await createTraceServer(seen.called).connect(transport);
    await transport.handleRequest(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const url = `http://127.0.0.1:${server.address().port}/mcp`;
  const mcp = [{ ...traces, url, tokenEnv: 'TRACES_TOKEN', tools: ['slow.spans'], ...entry }];
  return { seen, ...(await setup({ settings: { mcp }, env })) };
}

describe('over HTTP', () => {
  test('a listed tool gives redacted evidence, and no other can be called', async () => {
    const { seen, model, investigate } = await overHttp();
    model.script(
      calls(slowSpans, ['tempo__delete_traces', {}], ['delete_traces', {}]),
      verdict({ evidence: ['e2'] }),
    );
    const report = await investigate(reportOf('medium'));

    expect(mcpTools(model.requests[0])).toEqual(['tempo__slow_spans']);
    expect(model.requests[0].tools.at(-1).function.description).toContain('traces');
    expect(seen.called).toEqual(['slow.spans']);
    expect(report.evidence[1]).toMatchObject({
      source: 'tempo',
      summary: 'slow.spans: web waits 4 s for postgres://app:[redacted]@db/orders',
      query: 'slow.spans {"service":"web"}',
    });
    expect(report.investigation.cause.evidence).toEqual(['e2']);
  });

  test("a tool's error is a redacted gap", async () => {
    const { model, investigate } = await overHttp({ tools: ['broken'] });
    model.script(calls(['tempo__broken', {}]));
    const report = await investigate(reportOf('medium'));
    expect(report.gaps).toEqual([
      { source: 'tempo', reason: 'tempo__broken: the backend refused token=[redacted]' },
    ]);
    expect(report.evidence).toHaveLength(1);
    expect(toolReplies(model.requests[1])).toEqual([expect.stringMatching(/not evidence.*\[redacted\]/)]);
  });

  test('nothing connects until a tool of the server may be used', async () => {
    const { seen, model, investigate } = await overHttp();
    const limitedTo = (...tools) =>
      reportOf('medium', { runbook: { title: 'Crashes', file: 'a.md', excerpt: '', tools } });
    await investigate(reportOf('high'));
    await investigate(limitedTo('kubectl'));
    expect(seen.requests).toBe(0);

    await investigate(limitedTo('traces'));
    expect(toolNames(model.requests.at(-1))).toEqual(['tempo__slow_spans']);
  });

  test("another cluster's server is not offered", async () => {
    const { seen, model, investigate } = await overHttp({ clusters: ['staging'] });
    await investigate(reportOf('medium'));
    expect([seen.requests, mcpTools(model.requests[0])]).toEqual([0, []]);
  });

  test('a server that is down is a gap, and is used again once it is back', async () => {
    const { seen, model, investigate } = await overHttp();
    for (const down of [true, false, true, false]) {
      seen.down = down;
      const report = await investigate(reportOf('medium'));
      expect(report.investigation.status).toBe('answered');
      expect(report.gaps).toEqual(
        down ? [{ source: 'tempo', reason: expect.stringMatching(/cannot connect.*restarting/) }] : [],
      );
      expect(mcpTools(model.requests.at(-1))).toHaveLength(down ? 0 : 1);
    }
  });

  test.each([
    [{}, undefined, true, /offers 1 listed tool/],
    [{ tools: ['slow.spans', 'spans'] }, undefined, false, /has no tool spans/],
    [{}, {}, false, /TRACES_TOKEN is not set/],
    [{}, { TRACES_TOKEN: 'another-trace-token' }, false, /cannot connect.*wrong token/],
  ])('check reports on %j with %j', async (entry, env, ok, detail) => {
    const { investigator } = await overHttp(entry, env);
    expect((await investigator.check())[1]).toEqual({
      name: 'MCP server tempo',
      ok,
      detail: expect.stringMatching(detail),
    });
  });
});

describe('over stdio', () => {
  test('the program gets only the named variables, is restarted after a crash, and ends on close', async () => {
    const mcp = [{ ...stdio, tools: ['process', 'crash'], passEnv: ['TRACES_REGION'] }];
    const { model, investigator, investigate } = await setup({
      settings: { mcp },
      env: { TRACES_REGION: 'north' },
    });
    // The check starts the program, however long a busy machine takes over it.
    const start = () =>
      expect.poll(async () => (await investigator.check())[1].ok, { timeout: 40_000 }).toBe(true);

    await start();
    model.script(calls(['tempo__crash', {}]));
    expect((await investigate(reportOf('medium'))).gaps).toEqual([
      { source: 'tempo', reason: expect.stringContaining('closed') },
    ]);

    await start();
    model.script(calls(['tempo__process', {}]));
    const [, { summary, detail = summary.replace('process: ', '') }] = (await investigate(reportOf('medium')))
      .evidence;
    const { pid, variables } = JSON.parse(detail);
    expect(variables.filter((name) => !/^(HOME|LOGNAME|PATH|SHELL|TERM|USER|__CF.*)$/.test(name))).toEqual([
      'TRACES_REGION',
    ]);

    await investigator.close();
    await expect
      .poll(() =>
        Promise.resolve()
          .then(() => process.kill(pid, 0))
          .catch(({ code }) => code),
      )
      .toBe('ESRCH');
  });

  test.each([
    [{ command: '/nonexistent/mcp-server' }, /ENOENT/],
    [{ command: '/bin/sh', args: ['-c', 'read _; echo "no licence" >&2; exit 1'] }, /it wrote: no licence/],
  ])('a program that does not start is a gap: %j', async (entry, reason) => {
    const { investigate } = await setup({ settings: { mcp: [{ ...traces, tools: ['process'], ...entry }] } });
    const report = await investigate(reportOf('medium'));
    expect(report.gaps).toEqual([{ source: 'tempo', reason: expect.stringMatching(reason) }]);
    expect(report.investigation.status).toBe('answered');
  });
});

test.each([
  [{ ...stdio, tools: [] }, /tools/],
  [{ ...traces, tools: ['a'] }, /either command or url/],
  [{ ...stdio, tools: ['a'], name: 'kubernetes' }, /built-in source/],
])('the config refuses %j', (entry, message) => {
  expect(() => parseConfig({ mcp: [entry] }, {})).toThrow(message);
});
