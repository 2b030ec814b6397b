import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { CallToolResultSchema, type Tool as Listed } from '@modelcontextprotocol/sdk/types.js';
import { z } from 'zod';
import type { Config } from '../../config/config.ts';
import type { McpServer } from '../../config/investigator.ts';
import { withDeadline } from '../../platform/deadline.ts';
import { reasonOf } from '../../platform/errors.ts';
import { redact, redactValue, registerSecret } from '../../platform/redact.ts';
import { clip } from '../../platform/text.ts';
import type { Tool } from '../tools/tool.ts';

const CONNECT_MS = 30_000;
const MAX_RESULT = 100_000;

function toolOf(client: Client, server: McpServer, listed: Listed): Tool<Record<string, unknown>> {
  const { properties = {}, required, $defs } = listed.inputSchema;
  const brief = (key: string, value: unknown) =>
    key === 'description' && typeof value === 'string' ? clip(redact(value), 100) : value;
  return {
    name: `${server.name}__${listed.name}`.replace(/[^\w-]/g, '_').slice(0, 64),
    description: `Source of ${server.role}. ${clip(redact(listed.description ?? ''), 200)}`,
    source: server.name,
    permittedBy: [server.name, server.role],
    parameters: z
      .looseObject({})
      .parse(JSON.parse(JSON.stringify({ type: 'object', properties, required, $defs }, brief))),
    args: z.record(z.string(), z.unknown()),
    async run(args, { signal }) {
      const answer = await client.callTool({ name: listed.name, arguments: args }, undefined, { signal });
      const { content, structuredContent, isError } = CallToolResultSchema.parse(answer);
      const texts = content.flatMap((part) => {
        const holder = part.type === 'resource' ? part.resource : part;
        return 'text' in holder ? [holder.text] : [];
      });
      if (texts.length === 0 && structuredContent) texts.push(JSON.stringify(structuredContent));
      const text = texts
        .map((part) => redact(part.slice(0, MAX_RESULT)))
        .join('\n')
        .trim();
      if (isError) throw new Error(text || 'the server gave no reason');
      const gist = clip(text.replace(/\s+/g, ' '), 160);
      return {
        summary: `${listed.name}: ${gist || 'no text'}`,
        detail: gist === text ? undefined : text,
        query: `${listed.name} ${redact(JSON.stringify(args))}`,
      };
    },
  };
}

/** Prepares a connection to one server. `tools` holds only those that the config lists. */
export function openMcp(server: McpServer, secret: Config['secret']) {
  const client = new Client({ name: 'greenlight', version: '1' });
  let stderr = '';

  function valueOf(variable: string): string {
    const value = secret(variable);
    if (!value) throw new Error(`${variable} is not set`);
    if (variable === server.tokenEnv || redactValue(variable, value) !== value) registerSecret(value);
    return value;
  }

  function transport() {
    if (server.url !== undefined) {
      const headers = server.tokenEnv ? { authorization: `Bearer ${valueOf(server.tokenEnv)}` } : undefined;
      return new StreamableHTTPClientTransport(new URL(server.url), {
        requestInit: { headers, redirect: 'error' },
      });
    }
    const env = Object.fromEntries(server.passEnv.map((variable) => [variable, valueOf(variable)]));
    const stdio = new StdioClientTransport({
      command: server.command ?? '',
      args: server.args,
      env,
      stderr: 'pipe',
    });
    stdio.stderr?.on('data', (chunk) => (stderr = (stderr + String(chunk)).slice(-4000)));
    return stdio;
  }

  async function listTools(signal: AbortSignal) {
    await client.connect(transport(), { signal });
    const offered: Listed[] = [];
    let cursor: string | undefined;
    do {
      const page = await client.listTools({ cursor }, { signal });
      offered.push(...page.tools.filter(({ name }) => server.tools.includes(name)));
      cursor = page.nextCursor;
    } while (cursor);
    const missing = server.tools.filter((name) => !offered.some((tool) => tool.name === name));
    return { tools: offered.map((listed): Tool => toolOf(client, server, listed)), missing };
  }

  const ready = withDeadline(CONNECT_MS, listTools).catch(async (error: unknown) => {
    await client.close();
    const lastWords = redact(stderr).trim().split('\n').at(-1);
    throw new Error(`${reasonOf(error)}${lastWords ? ` (it wrote: ${lastWords})` : ''}`);
  });
  return { client, ready };
}
