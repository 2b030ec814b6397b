import { describe, expect, test } from 'vitest';
import { calls, promptTokens, verdict } from '../support/openai.ts';
import { muchEvidence, reportOf, setup, toolReplies } from './setup.ts';

const search = calls(['search_runbooks', { text: 'container crash' }]);
const bulky = (confidence) =>
  reportOf(confidence, { evidence: muchEvidence((at) => `order ${at}: 5f3a91c0 7 0.42 e9b1 `.repeat(30)) });
const failure = (status, message, code) => ({ status, body: { error: { message, code } } });

describe('providers', () => {
  test.each([
    ['openai'],
    ['openai-reasoning'],
    ['azure'],
    ['azure-dated', { model: { azureApiVersion: '2024-06-01' } }],
    ['anthropic'],
    ['gemini'],
    ['openrouter'],
    ['vllm'],
    ['ollama', { model: { contextTokens: 32_000 } }],
  ])('%s calls a tool and answers, and no lesson is needed twice', async (provider, settings) => {
    const { model, investigate } = await setup({ provider, settings });
    model.script(search, verdict({ evidence: ['e1', 'e2'] }));

    const deep = await investigate(reportOf('medium'));
    expect(deep.investigation).toMatchObject({
      status: 'answered',
      agrees: true,
      cause: { evidence: ['e1', 'e2'] },
    });
    expect(toolReplies(model.requests.at(-1))).toEqual([expect.stringMatching(/^\[e2\] runbook/)]);
    expect((await investigate()).investigation).toMatchObject({ status: 'answered', agrees: true });

    const { length } = model.requests;
    await investigate(reportOf('medium'));
    await investigate();
    expect(model.requests).toHaveLength(length + 2);
  });

  test.each(['vllm-small', 'ollama', 'plain'])(
    '%s answers on a large incident, and remembers how',
    async (provider) => {
      const { model, investigate } = await setup({ provider });
      expect((await investigate(bulky('medium'))).investigation).toMatchObject({
        status: 'answered',
        agrees: true,
      });

      const { length } = model.requests;
      expect((await investigate(bulky('medium'))).investigation).toMatchObject({
        status: 'answered',
        agrees: true,
      });
      expect(model.requests).toHaveLength(length + 1);
      expect(model.requests.at(-1).tools).toBeUndefined();
    },
  );

  test('a context that the config states is never exceeded', async () => {
    const { model, investigate } = await setup({
      provider: 'vllm-small',
      settings: { model: { contextTokens: 4000 } },
    });
    expect((await investigate(bulky('medium'))).investigation.status).toBe('answered');
    expect(model.refusals).toEqual([]);
    expect(promptTokens(model.requests[0]) + model.requests[0].max_tokens).toBeLessThanOrEqual(4000);
  });

  test('parallel investigations learn the same lesson without undoing it', async () => {
    const { investigate } = await setup({ provider: 'azure' });
    const reports = await Promise.all([1, 2, 3, 4].map(() => investigate(reportOf('medium'))));
    expect(reports.map(({ investigation }) => investigation.status)).toEqual(Array(4).fill('answered'));
  });

  test('a model whose reasoning used up its reply is asked to reason less', async () => {
    const { model, investigate } = await setup({ provider: 'openai-reasoning' });
    model.always((request) => ({
      ...verdict()(request),
      reasoning: request.reasoning_effort === 'low' ? 300 : 9000,
    }));
    const { investigation } = await investigate();
    expect(investigation.status).toBe('answered');
    expect(investigation.usage.tokens).toBeLessThanOrEqual(12_000);
  });

  test('a reasoning effort that the model does not take is left out', async () => {
    const { model, investigate } = await setup({ settings: { model: { reasoningEffort: 'low' } } });
    expect((await investigate()).investigation.status).toBe('answered');
    expect(model.requests.map((request) => request.reasoning_effort)).toEqual(['low', undefined]);
  });

  test("a refusal in Gemini's list of errors is read, and adapted to", async () => {
    const { model, investigate } = await setup({ provider: 'gemini' });
    model.script({
      status: 400,
      body: [{ error: { code: 400, message: 'JSON mode is not enabled for this model' } }],
    });
    expect((await investigate()).investigation.status).toBe('answered');
    expect(model.requests[1].response_format).toEqual({ type: 'json_object' });
  });
});

describe('faults', () => {
  test.each([
    ['a rate limit', { ...failure(429, 'Slow down'), headers: { 'retry-after': '0.01' } }],
    ["a proxy's page", { status: 502, body: '<h1>Bad Gateway</h1>' }],
    ['an error with status 200', failure(200, 'Provider returned error', 503)],
    ['a broken connection', { drop: true }],
    ['broken JSON', { content: '{"cause": {"code": "container.cra' }],
    ['JSON of another shape', { json: { diagnosis: 'It is broken.' } }],
    ['no content', { content: null }],
    ['tool calls that were not offered', search],
  ])('recovers from %s', async (_, fault) => {
    const { model, investigate } = await setup();
    model.script(fault);
    expect((await investigate()).investigation.status).toBe('answered');
    expect(model.requests).toHaveLength(2);
  });

  test.each([
    [
      failure(429, 'You exceeded your current quota', 'insufficient_quota'),
      /no credit.*exceeded your current quota/,
      1,
    ],
    [failure(200, 'Insufficient credits', 402), /no credit.*402 Insufficient credits/, 1],
    [failure(404, 'The model does not exist', 'model_not_found'), /check OPENAI_MODEL.*does not exist/, 1],
    [
      { status: 400, body: [{ error: { message: 'User location is blocked' } }] },
      /400 User location is blocked/,
      1,
    ],
    [{ ...failure(429, 'Slow down'), headers: { 'retry-after': '3600' } }, /429 Slow down/, 1],
    [{ ...failure(503, 'Overloaded'), headers: { 'retry-after': '0.01' } }, /503 Overloaded/, 3],
    [{ status: 200, body: '<html>Sign in</html>' }, /check OPENAI_BASE_URL/, 1],
    [{ status: 200, body: { choices: [{ error: { code: 403, message: 'Flagged' } }] } }, /403 Flagged/, 1],
    [
      { status: 307, body: '', headers: { location: '/v1/chat/completions' } },
      /OPENAI_BASE_URL redirects.*307/,
      1,
    ],
    [{ refusal: 'I cannot help with that.' }, /refused: I cannot help/, 1],
    [{ content: '', finish: 'content_filter' }, /content filter/, 1],
    [{ content: 'It is probably DNS.' }, /not valid JSON/, 2],
  ])('gives the real reason for %j, and keeps the diagnosis', async (fault, reason, requests) => {
    const { model, investigate } = await setup();
    model.always(fault);
    expect(await investigate()).toEqual({
      ...reportOf(),
      investigation: { status: 'failed', reason: expect.stringMatching(reason) },
    });
    expect(model.requests).toHaveLength(requests);
  });

  test('a refused round of tools is a gap, and costs neither the answer nor later tools', async () => {
    const { model, investigate } = await setup();
    model.script(search, failure(400, 'Unknown tool call id'));
    const report = await investigate(reportOf('medium'));
    expect(report.investigation.status).toBe('answered');
    expect(report.gaps).toEqual([
      { source: 'model', reason: expect.stringContaining('Unknown tool call id') },
    ]);

    await investigate(reportOf('medium'));
    expect(model.requests.at(-1).tools).toBeDefined();
  });

  test('a wrong key is named, and not repeated', async () => {
    const { investigate } = await setup({ env: { OPENAI_API_KEY: 'wrong-key-for-the-model' } });
    const { investigation } = await investigate();
    expect(investigation.reason).toMatch(/^check OPENAI_API_KEY.*401/);
    expect(investigation.reason).not.toContain('wrong-key-for-the-model');
  });

  test('a server that hangs is cut off', async () => {
    const { model, investigate } = await setup({ settings: { model: { timeout: '300ms' } } });
    model.always({ hang: true });
    expect((await investigate()).investigation).toEqual({
      status: 'failed',
      reason: 'the model timed out after 300 ms',
    });
    await expect.poll(() => model.open).toBe(0);
  });

  test('closing ends the investigations under way', async () => {
    const { model, investigator, investigate } = await setup();
    model.always({ hang: true });
    const running = investigate();
    await expect.poll(() => model.requests).toHaveLength(1);
    await investigator.close();
    expect((await running).investigation).toEqual({ status: 'failed', reason: 'Greenlight is stopping' });
  });
});
