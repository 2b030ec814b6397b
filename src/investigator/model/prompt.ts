import type {
  ChatCompletionCreateParamsNonStreaming,
  ChatCompletionFunctionTool,
  ChatCompletionMessageParam,
} from 'openai/resources/chat/completions';
import type { Dialect } from './dialect.ts';

/** One request, before it is put in a server's dialect. */
export interface Prompt {
  instructions: string;
  material: string;
  /** The rounds of tool calls so far, with their results. */
  turns?: ChatCompletionMessageParam[];
  tools?: ChatCompletionFunctionTool[];
  /** The JSON Schema of the answer. Never sent with tools: several servers then refuse, or call none. */
  schema?: Record<string, unknown>;
  /** The most tokens that the reply may take, hidden reasoning included. */
  output: number;
}

/** All the text that a prompt is charged for, line by line. */
export function linesOf({ instructions, material, turns = [], tools, schema }: Prompt): string[] {
  const spoken = turns.flatMap(({ content, ...rest }) => [
    JSON.stringify(rest),
    typeof content === 'string' ? content : '',
  ]);
  return [instructions, material, ...spoken, JSON.stringify(tools ?? schema ?? '')].join('\n').split('\n');
}

export const bytesOf = (lines: readonly string[]): number =>
  lines.reduce((sum, line) => sum + Buffer.byteLength(line) + 1, 0);

/** Logs and identifiers take a token for about three bytes; two leaves room for denser text. */
const BYTES_PER_TOKEN = 2;

/** How many tokens of the context window the prompt leaves for a reply. */
export function contextLeft(prompt: Prompt, { contextTokens = Infinity }: Dialect): number {
  return contextTokens - Math.ceil(bytesOf(linesOf(prompt)) / BYTES_PER_TOKEN);
}

/** The request body. It never sets `temperature`, which reasoning models refuse and Anthropic caps. */
export function bodyOf(
  model: string,
  prompt: Prompt,
  dialect: Dialect,
): ChatCompletionCreateParamsNonStreaming {
  const { instructions, material, turns = [], tools, schema, output } = prompt;
  const opening: ChatCompletionMessageParam[] = dialect.systemRole
    ? [
        { role: 'system', content: instructions },
        { role: 'user', content: material },
      ]
    : [{ role: 'user', content: `${instructions}\n\n${material}` }];
  const formats = {
    json_schema: { type: 'json_schema', json_schema: { name: 'answer', strict: true, schema } },
    json_object: { type: 'json_object' },
    text: undefined,
  } as const;
  return {
    model,
    messages: [...opening, ...turns],
    tools,
    response_format: schema && formats[dialect.format],
    reasoning_effort: tools && dialect.tools === 'without-reasoning' ? 'none' : dialect.effort,
    [dialect.outputLimit]: output,
  };
}
