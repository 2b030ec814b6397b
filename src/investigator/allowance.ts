import { setMaxListeners } from 'node:events';
import type { Config } from '../config/config.ts';
import type { ModelUsage } from '../diagnosis/report.ts';
import { DeadlineError, withDeadline } from '../platform/deadline.ts';
import { reasonOf, UserError } from '../platform/errors.ts';
import type { Logger } from '../platform/log.ts';
import { counter, timer } from '../platform/metrics.ts';
import type { Allowance } from './conversation.ts';
import type { Depth } from './depth.ts';
import { cleaned } from './grounding.ts';
import { createMeter } from './meter.ts';
import type { Model } from './model/client.ts';
import type { Unanswered } from './requests.ts';
import type { Spending } from './spending.ts';

/** For OpenAI itself. Any other server has names of its own. */
const DEFAULT_MODEL = 'gpt-5.4-mini';
const REDIS_MS = 5000;

const tokensSpent = counter('model_tokens_total', 'Tokens of prompts and replies.', ['model']);
const secondsSpent = timer('model_seconds', 'Time that the model took for an investigation, answer or text.');

function modelName({ env }: Config): string {
  if (env.OPENAI_MODEL !== undefined) return env.OPENAI_MODEL;
  if (new URL(env.OPENAI_BASE_URL ?? 'https://api.openai.com').hostname === 'api.openai.com')
    return DEFAULT_MODEL;
  throw new UserError(
    'model-name',
    'OPENAI_BASE_URL is set, so OPENAI_MODEL must name a model (on Azure, a deployment)',
  );
}

/** Gives each piece of work its tokens and its time, and accounts for both. */
export function createAllowances(config: Config, parentLog: Logger, spending?: Spending) {
  const name = modelName(config);
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  let connecting: Promise<Model> | undefined;

  async function reserve(tokens: number) {
    if (!spending) return { tokens, settle: () => Promise.resolve(null) };
    return withDeadline(REDIS_MS, () => spending.reserve(tokens)).catch((error: unknown) => {
      throw new Error('cannot read the daily token budget', { cause: error });
    });
  }

  async function spend<T>(depth: Depth, work: (allowance: Allowance) => Promise<T>, log: Logger) {
    connecting ??= import('./model/client.ts').then(({ connectModel }) => connectModel(config, name));
    const model = await connecting;
    const grant = await reserve(depth.tokens);
    if (!grant) return undefined;
    const meter = createMeter(grant.tokens);
    const started = Date.now();
    const ms = config.model.timeout ?? depth.ms;
    const begin = (signal: AbortSignal) => {
      setMaxListeners(0, signal);
      return work({ model, meter, signal, deadline: started + ms, log });
    };
    try {
      const value = await withDeadline(ms, begin, stopping.signal);
      return { value, usage: { model: name, tokens: meter.spent(), ms: Date.now() - started } };
    } finally {
      tokensSpent.inc({ model: name }, meter.spent());
      secondsSpent.observe((Date.now() - started) / 1000);
      await withDeadline(REDIS_MS, () => grant.settle(meter.spent())).catch((error: unknown) =>
        log.warn(`unused tokens stay spent for today: ${reasonOf(error)}`),
      );
    }
  }

  /** Never throws: a failure comes back with its reason. */
  async function run<T>(
    depth: Depth,
    work: (allowance: Allowance) => Promise<T>,
    incident?: string,
  ): Promise<{ status: 'answered'; value: T; usage: ModelUsage } | Unanswered> {
    const log = parentLog.child({ component: 'investigator', incident });
    try {
      const result = await spend(depth, work, log);
      if (result) return { status: 'answered', ...result };
      const budget = config.model.dailyTokens.toLocaleString('en-US');
      return { status: 'skipped', reason: `the daily budget of ${budget} tokens is spent until 00:00 UTC` };
    } catch (error) {
      const reason = cleaned(`${error instanceof DeadlineError ? 'the model ' : ''}${reasonOf(error)}`, 300);
      log.warn(reason);
      return { status: 'failed', reason };
    }
  }

  return { run, stop: () => stopping.abort(new Error('Greenlight is stopping')) };
}
