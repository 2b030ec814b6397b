import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createSpending } from '../../src/investigator/spending.ts';
import { calls, verdict } from '../support/openai.ts';
import { startRedis } from '../support/redis.ts';
import { muchEvidence, reportOf, setup, tokensUsed, toolReplies } from './setup.ts';

let serial = 0;
const newSearch = () => ['search_runbooks', { text: `container crash ${serial++}` }];
const endlessCalls = (request) => (request.tools ? calls(newSearch(), newSearch()) : verdict());

describe('one investigation', () => {
  test.each([
    ['standard', 3],
    ['full', 6],
  ])('a model that never stops calling tools is made to answer at %s depth', async (depth, rounds) => {
    const { model, investigate } = await setup({ provider: 'anthropic', settings: { model: { depth } } });
    model.always(endlessCalls);
    expect((await investigate()).investigation.status).toBe('answered');
    expect(model.requests.map(({ tools }) => Boolean(tools))).toEqual([...Array(rounds).fill(true), false]);
  });

  test('a model that calls tools even when it has none fails with a reason', async () => {
    const { model, investigate } = await setup();
    model.always(() => calls(newSearch()));
    expect((await investigate(reportOf('medium'))).investigation.reason).toMatch(/not usable/);
    expect(tokensUsed(model)).toBeLessThanOrEqual(20_000);
  });

  test('only four calls of a round run, and every call gets a reply', async () => {
    const { model, investigate } = await setup();
    model.script(calls(...Array.from({ length: 6 }, newSearch)));
    await investigate(reportOf('medium'));
    expect(toolReplies(model.requests[1]).map((reply) => reply.includes('only 4 calls'))).toEqual([
      false,
      false,
      false,
      false,
      true,
      true,
    ]);
  });

  test('standard stays within 20,000 real tokens, however dense the text and long the replies', async () => {
    const { model, investigate } = await setup();
    const alphabets = ['the order failed ', '0 1,2.', 'qZ7~xJ', '𓀀𒐫ꙮ', '数据库连接'];
    const scenario = fc.record({
      text: fc
        .constantFrom(...alphabets)
        .chain((letters) => fc.string({ unit: fc.constantFrom(...letters), minLength: 300, maxLength: 600 })),
      reasoning: fc.constantFrom(0, 900, 3500, 50_000),
      usage: fc.boolean(),
      answers: fc.boolean(),
    });
    const property = fc.asyncProperty(scenario, async ({ text, reasoning, usage, answers }) => {
      model.usage.length = 0;
      model.always((request) => {
        const reply = request.tools
          ? endlessCalls(request)
          : answers
            ? verdict()(request)
            : { content: text };
        return { ...reply, reasoning, usage };
      });
      const { investigation } = await investigate(
        reportOf('medium', { evidence: muchEvidence((at) => at + text) }),
      );
      expect(tokensUsed(model)).toBeGreaterThan(0);
      expect(tokensUsed(model)).toBeLessThanOrEqual(20_000);
      if (answers && usage && reasoning < 1000) expect(investigation.status).toBe('answered');
    });
    await fc.assert(property, { seed: 6, numRuns: 50 });
  });
});

describe('the daily budget', () => {
  const spentIn = async (redis) =>
    Number(await redis.hget((await redis.keys('gl:model:spent:*'))[0], 'total'));

  test('is charged what was used, and expires', async () => {
    const { redis } = await startRedis();
    const { model, investigate } = await setup({ spending: createSpending(redis, 100_000) });
    await investigate();
    model.script({ status: 400, body: { error: { message: 'No.' } } });
    await investigate();

    const [key] = await redis.keys('gl:model:spent:*');
    expect(await redis.hgetall(key)).toEqual({ total: String(tokensUsed(model)) });
    expect(await redis.ttl(key)).toBeGreaterThan(0);
  });

  test('cannot be overrun by parallel investigations on two replicas', async () => {
    const { redis } = await startRedis();
    const settings = { model: { dailyTokens: 50_000 } };
    const replicas = await Promise.all(
      [1, 2].map(() => setup({ settings, spending: createSpending(redis, 50_000) })),
    );
    for (const { model } of replicas) model.always((request) => ({ ...verdict()(request), reasoning: 3500 }));

    const outcomes = [];
    for (let wave = 0; wave < 8; wave++) {
      const reports = replicas.flatMap(({ investigate }) => Array.from({ length: 10 }, () => investigate()));
      outcomes.push(...(await Promise.all(reports)).map(({ investigation }) => investigation));
    }

    const used = tokensUsed(replicas[0].model) + tokensUsed(replicas[1].model);
    expect(await spentIn(redis)).toBe(used);
    expect(used).toBeGreaterThan(40_000);
    expect(used).toBeLessThanOrEqual(50_000);
    expect(outcomes.at(-1)).toEqual({
      status: 'skipped',
      reason: 'the daily budget of 50,000 tokens is spent until 00:00 UTC',
    });
  });

  test('a reservation is settled only once', async () => {
    const { redis } = await startRedis();
    const grant = await createSpending(redis, 50_000).reserve(20_000);
    await grant.settle(1500);
    await grant.settle(1500);
    expect(await spentIn(redis)).toBe(1500);
  });

  test('the model is not asked when the budget cannot be read', async () => {
    const { redis } = await startRedis();
    const closed = redis.duplicate({ lazyConnect: true });
    closed.disconnect();
    const { model, investigate } = await setup({ spending: createSpending(closed, 50_000) });
    expect((await investigate()).investigation.reason).toMatch(/cannot read the daily token budget/);
    expect(model.requests).toEqual([]);
  });
});
