import { z } from 'zod';
import type { ObjectRef } from '../../alerts/subject.ts';
import type { Cluster } from '../../evidence/cluster.ts';
import type { Fact } from '../../evidence/evidence.ts';
import type { Runbooks } from '../../runbooks/library.ts';
import { jsonSchemaOf } from '../json-schema.ts';

export interface ToolContext {
  cluster: Cluster;
  runbooks: Runbooks;
  /** The incident's namespace, for calls that name none. */
  namespace?: string;
  since?: number;
  signal: AbortSignal;
}

export interface Observation extends Omit<Fact, 'source'> {
  /** The objects that were really there. Only these may be named afterwards. */
  objects?: ObjectRef[];
}

/** One read that the model may ask for. It throws when it cannot read, and the toolbox makes that a gap. */
export interface Tool<Args = unknown> {
  name: string;
  description: string;
  source: string;
  /** A runbook that lists `tools` must list one of these. */
  permittedBy: string[];
  parameters: Record<string, unknown>;
  args: z.ZodType<Args>;
  isAvailable?(cluster: Cluster): boolean;
  run(args: Args, context: ToolContext): Promise<Observation>;
}

export function defineTool<Args>(tool: Omit<Tool<Args>, 'parameters'>): Tool {
  return { ...tool, parameters: jsonSchemaOf(tool.args, 'input') };
}

export const minutes = z.coerce.number().positive().max(10_080).optional().describe('How far back');

/** The last so many minutes; else since the time that was asked about; else the last hour. */
export function windowOf({ since }: ToolContext, back?: number): { from: number; to: number } {
  const to = Date.now();
  const from = back === undefined ? (since ?? to - 3_600_000) : to - back * 60_000;
  return { from: Math.min(from, to - 60_000), to };
}
