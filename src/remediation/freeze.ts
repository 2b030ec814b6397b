import { cleanLine } from '../alerts/clean.ts';
import type { Person } from './access.ts';
import { type Answer, type Refusal, refusedTo, type Verdict } from './decide.ts';
import type { Workbench } from './workbench.ts';

/**
 * Stops all changes, or with no `reason` resumes them. Any admin can stop everything, since that is the safe
 * direction; but an admin of one namespace cannot overrule an admin of all.
 */
export async function setFreeze(
  { access, store }: Workbench,
  person: Person,
  reason?: string,
): Promise<Answer> {
  const by = person.userId;
  // A freeze must work while Slack limits look-ups, so only lifting one insists on a fresh answer.
  const role = await access.check(person, 'admin', 'anywhere', { fresh: reason === undefined });
  const everywhere = await access.check(person, 'admin', 'everywhere');
  const refuse = (refusal: Refusal) =>
    refusedTo(reason === undefined ? 'unfreeze' : 'freeze', person, refusal);

  const change = await store.transact(async (at): Promise<Verdict> => {
    if (!role.allowed) return refuse(role);
    const current = await store.frozen();
    if (reason !== undefined) {
      const firm = everywhere.allowed || current?.firm === true;
      const freeze = { by, at, firm, reason: cleanLine(reason, 200) };
      return { event: 'frozen', by, detail: freeze.reason, freeze };
    }
    if (!current) return refuse({ reason: 'not-frozen', message: 'Changes are not frozen.' });
    return current.firm && !everywhere.allowed ? refuse(everywhere) : { event: 'unfrozen', by, freeze: null };
  });
  return change?.refusal;
}
