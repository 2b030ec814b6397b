// An MCP server on the official SDK. Run as a program, it serves over stdio.
import { fileURLToPath } from 'node:url';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { z } from 'zod';

/** `called` collects the names of the tools that ran. */
export function createTraceServer(called = []) {
  const server = new McpServer({ name: 'traces', version: '1' });
  const tool = (name, inputSchema, run) =>
    server.registerTool(name, { description: `Does ${name}.`, inputSchema }, (args) => {
      called.push(name);
      return { content: [{ type: 'text', text: run(args) }] };
    });

  tool(
    'slow.spans',
    { service: z.string() },
    ({ service }) => `${service} waits 4 s for postgres://app:Zq7xw2Lk9@db/orders`,
  );
  tool('process', {}, () => JSON.stringify({ pid: process.pid, variables: Object.keys(process.env) }));
  tool('broken', {}, () => {
    throw new Error('the backend refused token=Zq7xw2Lk9');
  });
  tool('crash', {}, () => process.exit(1));
  tool('delete_traces', {}, () => 'deleted');
  return server;
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  await createTraceServer().connect(new StdioServerTransport());
