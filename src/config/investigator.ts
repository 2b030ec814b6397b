import { z } from 'zod';
import { httpUrl, oneOf, positiveDuration, text, variableName } from './values.ts';

const word = text.regex(/^[a-z][a-z0-9-]{0,23}$/, 'use up to 24 lower-case letters, digits and dashes');
const BUILT_IN_SOURCES = ['kubernetes', 'kubectl', 'prometheus', 'loki', 'runbook', 'runbooks', 'model'];

const mcpServer = z
  .strictObject({
    name: word
      .refine((name) => !BUILT_IN_SOURCES.includes(name), 'is the name of a built-in source')
      .describe('Shown as the source of its evidence.'),
    role: word.describe(
      "What it is a source of, such as `traces` or `deploys`. The model is told, and a runbook's `tools` may name it.",
    ),
    tools: z
      .array(text)
      .min(1)
      .describe('The only tools of this server that may be called. List none that writes.'),
    clusters: z
      .array(text)
      .min(1)
      .optional()
      .describe('The only clusters whose incidents may use it; else all.'),
    command: text.optional().describe('The program of a stdio server. It runs with no shell.'),
    args: z.array(z.coerce.string()).default([]).describe('The arguments of `command`.'),
    passEnv: z
      .array(variableName)
      .default([])
      .describe(
        'The variables that `command` gets, besides `HOME`, `LOGNAME`, `PATH`, `SHELL`, `TERM` and `USER`.',
      ),
    url: httpUrl.optional().describe('The address of a Streamable HTTP server.'),
    tokenEnv: variableName.optional().describe('The variable with a bearer token for `url`.'),
  })
  .refine(
    (server) => (server.command === undefined) !== (server.url === undefined),
    'give either command or url',
  );
export type McpServer = z.infer<typeof mcpServer>;

export const investigatorSettings = {
  model: z
    .strictObject({
      depth: oneOf(['auto', 'quick', 'standard', 'full'])
        .default('auto')
        .describe(
          '`quick`, `standard` or `full`. With `auto` it follows severity and how sure the rules are.',
        ),
      dailyTokens: z
        .int()
        .min(20_000)
        .default(2_000_000)
        .describe('The most tokens that all replicas together spend in a UTC day.'),
      timeout: positiveDuration
        .optional()
        .describe('Replaces the time cap of every depth, for a slow model.'),
      contextTokens: z
        .int()
        .min(3000)
        .optional()
        .describe("The model's context window; else learnt from the server, and 4,096 for Ollama."),
      reasoningEffort: oneOf(['none', 'minimal', 'low', 'medium', 'high'])
        .optional()
        .describe("Sent as `reasoning_effort`; else the model's default."),
      azureApiVersion: text.optional().describe('Only for an Azure endpoint older than `/openai/v1/`.'),
    })
    .prefault({}),
  mcp: z
    .array(mcpServer)
    .refine(
      (servers) => new Set(servers.map(({ name }) => name)).size === servers.length,
      'names must differ',
    )
    .default([])
    .describe('MCP servers that the model may read evidence from.'),
};
