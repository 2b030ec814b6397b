import type { ChatCompletionFunctionTool } from 'openai/resources/chat/completions';
import type { ObjectRef } from '../alerts/subject.ts';
import type { Ledger } from '../evidence/evidence.ts';
import { withDeadline } from '../platform/deadline.ts';
import { reasonOf } from '../platform/errors.ts';
import { redact } from '../platform/redact.ts';
import { clip } from '../platform/text.ts';
import { evidenceText } from './digest.ts';
import { problemsOf } from './json-schema.ts';
import type { ToolCall } from './model/reply.ts';
import type { Observation, Tool, ToolContext } from './tools/tool.ts';

const CALLS_PER_ROUND = 4;
const TOOL_MS = 10_000;

export type Toolbox = ReturnType<typeof createToolbox>;

/** Models send null for an argument that they mean to leave out, and nothing at all for no arguments. */
function argumentsOf({ function: { arguments: json } }: ToolCall): unknown {
  try {
    return JSON.parse(json || '{}', (_, value: unknown) => value ?? undefined);
  } catch {
    return undefined;
  }
}

const failed = (reason: string) => `Failed, so this is not evidence: ${clip(redact(reason), 500)}`;

/** Runs the calls of one investigation. Nothing but `tools` can run, whatever the model names. */
export function createToolbox(tools: readonly Tool[], context: ToolContext, ledger: Ledger) {
  const outcomes = new Map<string, string>();
  const seen: ObjectRef[] = [];
  const read: string[] = [];

  /** A call that is valid and new, or what to tell the model instead. */
  function admit(call: ToolCall, admitted: number) {
    const tool = tools.find(({ name }) => name === call.function.name);
    if (!tool) return failed(`there is no such tool; use ${tools.map(({ name }) => name).join(', ')}`);
    const given = argumentsOf(call);
    if (given === undefined) return failed('the arguments are not valid JSON');
    const args = tool.args.safeParse(given);
    if (!args.success) return failed(problemsOf(args.error));
    const fields = Object.entries({ namespace: context.namespace, ...(args.data ?? {}) }).sort();
    const key = JSON.stringify([tool.name, fields]);
    const earlier = outcomes.get(key);
    if (earlier !== undefined) return `Not run again: ${earlier}.`;
    if (admitted >= CALLS_PER_ROUND) return failed(`only ${CALLS_PER_ROUND} calls run at once`);
    outcomes.set(key, 'it repeats another call');
    return { tool, args: args.data, key };
  }

  function record(tool: Tool, key: string, result: Observation | string): string {
    if (typeof result === 'string') {
      const isKnown = ledger.gaps.some(
        ({ source, reason }) => source === tool.source && reason === redact(result),
      );
      if (!isKnown) ledger.gap(tool.source, `${tool.name}: ${result}`);
      outcomes.set(key, 'it failed before');
      return failed(result);
    }
    const { objects = [], ...fact } = result;
    const id = ledger.add({ ...fact, source: tool.source });
    seen.push(...objects);
    read.push(id);
    outcomes.set(key, `the result is ${id}`);
    return ledger.evidence
      .filter((item) => item.id === id)
      .map(evidenceText)
      .join('');
  }

  /** Runs a round in parallel. Every call gets a reply, and ids follow the order of the calls. */
  async function run(calls: readonly ToolCall[], announce: (tools: string[]) => void) {
    const names: string[] = [];
    const started = calls.map(async (call) => {
      const admitted = admit(call, names.length);
      if (typeof admitted === 'string') return () => admitted;
      const { tool, args, key } = admitted;
      names.push(tool.name);
      const work = (signal: AbortSignal) => tool.run(args, { ...context, signal });
      const result = await withDeadline(TOOL_MS, work, context.signal).catch(reasonOf);
      return () => record(tool, key, result);
    });
    if (names.length > 0) announce([...new Set(names)]);
    const contents = (await Promise.all(started)).map((finish) => finish());
    return {
      replies: calls.map(({ id }, at) => ({
        role: 'tool' as const,
        tool_call_id: id,
        content: contents[at] ?? '',
      })),
      onlyRepeats: contents.every((content) => content.startsWith('Not run again')),
    };
  }

  const definitions = tools.map(({ name, description, parameters }): ChatCompletionFunctionTool => ({
    type: 'function',
    function: { name, description, parameters },
  }));
  const giveUp = (reason: string) => ledger.gap('model', `it could not use its tools: ${reason}`);
  return { definitions, run, giveUp, seen, read };
}
