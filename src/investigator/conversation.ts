import { UserError } from '../platform/errors.ts';
import type { Logger } from '../platform/log.ts';
import type { Form } from './answers.ts';
import type { Meter } from './meter.ts';
import type { Model } from './model/client.ts';
import { contextLeft, type Prompt } from './model/prompt.ts';
import type { Reply } from './model/reply.ts';
import type { Toolbox } from './toolbox.ts';

export interface Brief<T> {
  instructions: string;
  /** What is known so far, in at most so many bytes. */
  material(maxBytes: number): string;
  form: Form<T>;
  tools?: { toolbox: Toolbox; rounds: number; announce: (tools: string[]) => void };
}

export interface Allowance {
  model: Model;
  meter: Meter;
  signal: AbortSignal;
  deadline: number;
  log: Logger;
}

const OPENING_BYTES = 7000;
/** The digest's size for an answer, largest first; after tool calls it also holds their results. */
const SIZES = [
  40_000, 28_000, 20_000, 16_000, 12_000, 9000, 7000, 5500, 4500, 3500, 2800, 2200, 1600, 1000, 500,
];
const OUTPUT = { least: 500, round: 1200, answer: 4000 };
/** Room for the results of one round of calls. */
const RESULT_TOKENS = 2000;
const ANSWER_ATTEMPTS = 2;
const MAX_ADAPTATIONS = 8;

function readReply<T>({ message, text, finish }: Reply, form: Form<T>): ReturnType<Form<T>['read']> {
  if (message.refusal) throw new Error(`the model refused: ${message.refusal}`);
  if (finish === 'content_filter') throw new Error("the provider's content filter stopped the answer");
  if (finish === 'length') return { problem: 'it ran out of tokens before its end' };
  return text ? form.read(text) : { problem: 'it was empty' };
}

/** Lets the model read for some rounds, then gets one valid answer, within the allowance's tokens and time. */
export async function converse<T>(
  brief: Brief<T>,
  { model, meter, signal, deadline, log }: Allowance,
): Promise<T> {
  const { instructions, form } = brief;
  let adaptations = 0;

  /** Resolves to nothing when the prompt has to be built anew for this server. */
  async function ask(prompt: Prompt): Promise<Reply | undefined> {
    const settle = meter.charge(prompt);
    const { again, reply } = await model.send(prompt, signal, deadline, log).catch((error: unknown) => {
      // A request that was cut off may still be billed.
      if (!signal.aborted) settle();
      throw error;
    });
    settle(reply);
    if (again && ++adaptations > MAX_ADAPTATIONS)
      throw new Error("the model's server refuses every form of the request");
    return again ? undefined : reply;
  }

  function hasRoomToRead(prompt: Prompt): boolean {
    const needed = RESULT_TOKENS + 2 * OUTPUT.round;
    const isAffordable = meter.leftAfter(prompt) >= prompt.output && meter.leftAfterTwo(prompt) >= needed;
    return model.dialect.tools !== 'no' && isAffordable && contextLeft(prompt, model.dialect) >= needed;
  }

  /** Resolves to the reply in which the model stopped calling tools, if it did. */
  async function explore({
    toolbox,
    rounds,
    announce,
  }: NonNullable<Brief<T>['tools']>): Promise<Reply | undefined> {
    const turns: NonNullable<Prompt['turns']> = [];
    const material = brief.material(OPENING_BYTES);
    const prompt = { instructions, material, turns, tools: toolbox.definitions, output: OUTPUT.round };
    const halfTime = (Date.now() + deadline) / 2;
    for (let round = 0; round < rounds && Date.now() < halfTime && hasRoomToRead(prompt);) {
      const reply = await ask(prompt);
      if (!reply) continue;
      if (reply.calls.length === 0) return reply;
      const { replies, onlyRepeats } = await toolbox.run(reply.calls, announce);
      if (onlyRepeats) break;
      turns.push(reply.message, ...replies);
      round++;
    }
    return undefined;
  }

  /** A new conversation without tools: a server that ignores `tool_choice` then has none to call. */
  function closingPrompt(problem?: string): Prompt {
    const correction =
      problem === undefined ? '' : `\nYour last reply was not usable: ${problem}. Reply briefly, as asked.`;
    const hasMore = !form.schema || Boolean(brief.tools?.toolbox.read.length);
    const prompts = SIZES.filter((size) => hasMore || size <= OPENING_BYTES).map((size) => {
      const prompt = {
        instructions,
        material: brief.material(size) + correction,
        schema: form.schema,
        output: 0,
      };
      return {
        ...prompt,
        output: Math.min(OUTPUT.answer, meter.leftAfter(prompt), contextLeft(prompt, model.dialect)),
      };
    });
    // A small context goes to the evidence first, unless the reply has proved to need more of it.
    const isSmall = problem === undefined && (model.dialect.contextTokens ?? Infinity) < 2 * OUTPUT.answer;
    const roomy = isSmall ? undefined : prompts.find(({ output }) => output >= OUTPUT.round);
    const chosen = roomy ?? prompts.find(({ output }) => output >= OUTPUT.least);
    if (chosen) return chosen;
    const limit =
      meter.spent() > 0 ? 'too few tokens were left to ask again' : "the model's context is too small";
    throw new Error(
      problem === undefined ? limit : `the model's answer was not usable (${problem}), and ${limit}`,
    );
  }

  // A server that chokes on a tool's schema or on a call can still answer from what is known.
  const explored = await (brief.tools &&
    explore(brief.tools).catch((error: unknown) => {
      if (!(error instanceof UserError && error.code === 'model-refused-request')) throw error;
      brief.tools?.toolbox.giveUp(error.message);
      return undefined;
    }));
  let reading = explored && readReply(explored, form);
  for (let attempts = 0; !reading || 'problem' in reading;) {
    if (attempts === ANSWER_ATTEMPTS)
      throw new Error(`the model's answer was not usable: ${reading?.problem ?? ''}`);
    const reply = await ask(closingPrompt(reading?.problem));
    if (!reply) continue;
    reading = readReply(reply, form);
    attempts++;
  }
  return reading.value;
}
