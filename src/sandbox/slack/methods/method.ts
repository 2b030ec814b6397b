import { z } from 'zod';
import { parseOr } from '../refusal.ts';
import type { Workspace } from '../workspace.ts';

interface Terms {
  /** Calls a minute for the whole workspace: 20 for Slack's Tier 2, 50 for Tier 3, 100 for Tier 4. */
  perMinute: number;
  scope?: string;
}

export interface Method extends Terms {
  run(args: unknown, workspace: Workspace): object;
}

export function method<Shape extends z.ZodRawShape>(
  terms: Terms,
  fields: Shape,
  run: (args: z.infer<z.ZodObject<Shape>>, workspace: Workspace) => object,
): Method {
  const schema = z.object(fields);
  return { ...terms, run: (args, workspace) => run(parseOr('invalid_arguments', schema, args), workspace) };
}
