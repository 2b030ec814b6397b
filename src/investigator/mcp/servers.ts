import type { Config } from '../../config/config.ts';
import type { McpServer } from '../../config/investigator.ts';
import type { Ledger } from '../../evidence/evidence.ts';
import { withDeadline } from '../../platform/deadline.ts';
import { reasonOf } from '../../platform/errors.ts';
import type { openMcp } from './connection.ts';
import type { Tool } from '../tools/tool.ts';

/** A server that starts more slowly is left to finish, and serves the next investigation. */
const WAIT_MS = 8000;
/** Definitions are sent with every round, so more would leave no tokens to call them with. */
const MAX_DEFINITION_BYTES = 5000;

export type Mcp = ReturnType<typeof createMcp>;

/** The config's MCP servers. Each is connected when first needed, and again after any failure. */
export function createMcp(config: Config) {
  const connections = new Map<string, ReturnType<typeof openMcp>>();

  async function connect(server: McpServer) {
    const { openMcp } = await import('./connection.ts');
    const known = connections.get(server.name);
    if (known) {
      // A process may have ended, or a restarted server may have forgotten the session.
      const alive = await known.ready
        .then((ready) => known.client.ping({ timeout: WAIT_MS / 2 }).then(() => ready))
        .catch(() => undefined);
      if (alive) return alive;
      void known.client.close();
    }
    const current = connections.get(server.name);
    const connection = current && current !== known ? current : openMcp(server, config.secret);
    connections.set(server.name, connection);
    return connection.ready;
  }

  /** The listed tools of these servers. Whatever is not to be had becomes a gap. */
  async function toolsOf(
    servers: readonly McpServer[],
    gap: Ledger['gap'],
    signal: AbortSignal,
  ): Promise<Tool[]> {
    const lists = servers.map(async (server) => {
      try {
        const { tools, missing } = await withDeadline(WAIT_MS, () => connect(server), signal);
        if (missing.length > 0) gap(server.name, `the server has no tool ${missing.join(', ')}`);
        return tools;
      } catch (error) {
        gap(server.name, `cannot connect: ${reasonOf(error)}`);
        return [];
      }
    });
    const kept = new Map<string, Tool>();
    let bytes = 0;
    for (const tool of (await Promise.all(lists)).flat()) {
      const size = Buffer.byteLength(JSON.stringify([tool.name, tool.description, tool.parameters]));
      if (bytes + size > MAX_DEFINITION_BYTES) {
        gap(tool.source, `no room in the prompt for ${tool.name}; list fewer tools`);
      } else {
        kept.set(tool.name, tool);
        bytes += size;
      }
    }
    return [...kept.values()];
  }

  async function close(): Promise<void> {
    await Promise.allSettled([...connections.values()].map(({ client }) => client.close()));
  }

  return { toolsOf, close };
}
