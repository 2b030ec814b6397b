import type { Config } from '../config/config.ts';
import type { McpServer } from '../config/investigator.ts';
import { count, formatDuration } from '../platform/text.ts';
import type { createAllowances } from './allowance.ts';
import { PROSE } from './answers.ts';
import { converse } from './conversation.ts';
import { DEPTHS } from './depth.ts';
import { cleaned } from './grounding.ts';
import type { Mcp } from './mcp/servers.ts';
import type { Check } from './requests.ts';

type Allowances = ReturnType<typeof createAllowances>;

async function checkModel(allowances: Allowances): Promise<Check> {
  const brief = { instructions: 'Reply with one word.', material: () => 'Are you there?', form: PROSE };
  const outcome = await allowances.run(DEPTHS.quick, async (allowance) => {
    await converse(brief, allowance);
    return allowance.model.dialect.contextTokens;
  });
  if (outcome.status !== 'answered') return { name: 'Model', ok: false, detail: outcome.reason };
  const { usage, value: context } = outcome;
  const note =
    context === undefined ? '' : `; its context is taken as ${count(context, 'token')} (model.contextTokens)`;
  return { name: 'Model', ok: true, detail: `${usage.model} answered in ${formatDuration(usage.ms)}${note}` };
}

async function checkServer(server: McpServer, mcp: Mcp): Promise<Check> {
  const name = `MCP server ${server.name}`;
  const problems: string[] = [];
  const tools = await mcp.toolsOf(
    [server],
    (_, reason) => problems.push(reason),
    new AbortController().signal,
  );
  if (problems.length === 0)
    return { name, ok: true, detail: `offers ${count(tools.length, 'listed tool')}` };
  return {
    name,
    ok: false,
    detail: `${cleaned(problems.join('; '), 300)}; check its entry under mcp in the config`,
  };
}

/** Asks the model one short question, and each MCP server for its tools. */
export function checkAll(config: Config, allowances: Allowances, mcp: Mcp): Promise<Check[]> {
  return Promise.all([checkModel(allowances), ...config.mcp.map((server) => checkServer(server, mcp))]);
}
