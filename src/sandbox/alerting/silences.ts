import { randomUUID } from 'node:crypto';
import { RE2JS } from 're2js';
import { z } from 'zod';
import type { Labels } from './rules.ts';

const matcher = z.object({
  name: z.string(),
  value: z.string(),
  isRegex: z.boolean(),
  isEqual: z.boolean().default(true),
});
const time = z.iso.datetime({ offset: true });

export const postedSilence = z.object({
  matchers: z.array(matcher).min(1),
  startsAt: time,
  endsAt: time,
  createdBy: z.string(),
  comment: z.string(),
});
type Posted = z.infer<typeof postedSilence>;

const matches = ({ value, isRegex, isEqual }: z.infer<typeof matcher>, label = '') =>
  (isRegex ? RE2JS.matches(value, label) : value === label) === isEqual;

/** Why Alertmanager would refuse a well-formed silence. */
export function objectionTo({ matchers, startsAt, endsAt }: Posted): string | undefined {
  if (Date.parse(startsAt) >= Date.parse(endsAt))
    return 'Failed to create silence: start time must be before end time';
  if (Date.parse(endsAt) < Date.now()) return "Failed to create silence: end time can't be in the past";
  if (matchers.some(({ name }) => !name)) return 'invalid silence: invalid label name ""';
  try {
    const isTooWide = matchers.map((it) => it.isEqual && matches(it)).every(Boolean);
    return isTooWide ? 'invalid silence: at least one matcher must not match the empty string' : undefined;
  } catch {
    return 'invalid silence: invalid regular expression';
  }
}

function stateOf({ startsAt, endsAt }: Posted) {
  if (Date.parse(endsAt) <= Date.now()) return 'expired';
  return Date.parse(startsAt) > Date.now() ? 'pending' : 'active';
}

export function createSilences() {
  const byId = new Map<string, Posted & { updatedAt: string }>();
  const list = () =>
    [...byId].map(([id, silence]) => ({ id, ...silence, status: { state: stateOf(silence) } }));
  return {
    list,
    add(silence: Posted) {
      const id = randomUUID();
      byId.set(id, { ...silence, updatedAt: new Date().toISOString() });
      return id;
    },
    expire(id: string) {
      const silence = byId.get(id);
      if (silence) silence.endsAt = silence.updatedAt = new Date().toISOString();
      return silence !== undefined;
    },
    mute: (labels: Labels) =>
      list().some(
        ({ status, matchers }) =>
          status.state === 'active' && matchers.every((it) => matches(it, labels[it.name])),
      ),
  };
}

export type Silences = ReturnType<typeof createSilences>;
