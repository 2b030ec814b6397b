import { z } from 'zod';
import type { Action } from '../../remediation/actions/action.ts';
import { targetUsage } from '../../remediation/parse-order.ts';
import { code, context, md, type Message, message, section } from './blocks.ts';

const MAX_ACTIONS = 40;

function usageOf(action: Action): string {
  const shape: Record<string, z.ZodType> = action.params instanceof z.ZodObject ? action.params.shape : {};
  const params = Object.entries(shape).map(([name, schema]) =>
    schema.safeParse(undefined).success ? `[${name}=…]` : `${name}=…`,
  );
  return [action.name, targetUsage(action), ...params].join(' ');
}

/** The answer to a bare `/triage run`. */
export function runHelpMessage(allowed: Action[]): Message {
  if (allowed.length === 0)
    return message(md`No action is allowed yet. Add an ${code('allow')} rule to the config.`);
  return message('What /triage run can propose', [
    ...allowed
      .slice(0, MAX_ACTIONS)
      .map((action) => section(md`${code(usageOf(action))}\n${action.description}`)),
    context(
      md`Put one after ${code('/triage run')}. Join several with ${code('then')}, and give a reason after ${code('because')}.`,
      allowed.length > MAX_ACTIONS && `${allowed.length - MAX_ACTIONS} more are not shown.`,
    ),
  ]);
}
