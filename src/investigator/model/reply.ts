import { randomUUID } from 'node:crypto';
import { z } from 'zod';

const toolCall = z.looseObject({
  id: z.string().default(() => randomUUID()),
  type: z.literal('function').default('function'),
  function: z.looseObject({
    name: z.string(),
    arguments: z.preprocess(
      (value) => (typeof value === 'string' ? value : JSON.stringify(value ?? {})),
      z.string(),
    ),
  }),
});
export type ToolCall = z.infer<typeof toolCall>;

const parts = z
  .array(z.object({ text: z.string().optional() }))
  .transform((all) => all.map(({ text = '' }) => text).join(''));

/** Loose, because it is sent back: Gemini's thought signatures and OpenRouter's reasoning must return whole. */
const message = z.looseObject({
  role: z.literal('assistant').default('assistant'),
  content: z.string().or(parts).nullish(),
  refusal: z.string().nullish(),
  tool_calls: z.preprocess((calls) => calls ?? undefined, z.array(toolCall).optional()).optional(),
});

const usage = z.object({
  prompt_tokens: z.number().positive(),
  completion_tokens: z.number().nonnegative(),
  total_tokens: z.number().default(0),
  completion_tokens_details: z.object({ reasoning_tokens: z.number().nullish() }).nullish(),
});

export const replySchema = z
  .object({
    choices: z.tuple([z.object({ message, finish_reason: z.string().nullish() })], z.unknown()),
    usage: usage.optional().catch(undefined),
    system_fingerprint: z.string().nullish(),
  })
  .transform(({ choices: [choice], usage, system_fingerprint }) => ({
    message: choice.message,
    /** Without the thinking that some servers leave in, at times with no opening tag. */
    text: (choice.message.content ?? '').replace(/^[^]*<\/think>|^\s*<think>[^]*/, '').trim(),
    /** Present whatever `finish` says: some servers finish with `stop` when they call tools. */
    calls: choice.message.tool_calls ?? [],
    finish: choice.finish_reason,
    tokens: usage && {
      prompt: usage.prompt_tokens,
      // Gemini counts its thinking only in the total.
      total: Math.max(usage.total_tokens, usage.prompt_tokens + usage.completion_tokens),
    },
    reasoned: [
      usage?.completion_tokens_details?.reasoning_tokens,
      usage && usage.total_tokens > usage.prompt_tokens + usage.completion_tokens,
      choice.message.reasoning ?? choice.message.reasoning_content,
      choice.message.content?.includes('<think>'),
    ].some(Boolean),
    isOllama: system_fingerprint === 'fp_ollama',
  }));
export type Reply = z.infer<typeof replySchema>;
