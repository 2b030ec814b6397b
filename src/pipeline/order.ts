import { objectRefSchema, pathOf } from '../alerts/subject.ts';
import type { Step } from '../diagnosis/report.ts';
import { conclusionOf, type IncidentRecord } from '../history/record.ts';
import type { EntryOf } from '../incidents/entry.ts';
import { clip } from '../platform/text.ts';
import { titleOf } from '../remediation/proposal.ts';
import type { ChangeRequest } from './change-request.ts';
import { findSubject, type Names } from './find-subject.ts';
import type { Pipeline } from './parts.ts';

interface Outcome {
  proposed: boolean;
  text: string;
}

const declined = (why: string): Outcome => ({ proposed: false, text: `Not proposed: ${why}` });

/** Puts a change that a person asked for before the gate, in their name and with their rights. */
export async function proposeFor(
  { by, text }: EntryOf<'question'>,
  step: Step,
  { incident, entries }: IncidentRecord,
  { gate }: Pipeline,
): Promise<Outcome> {
  const outcome = await gate.propose({
    incidentId: incident.id,
    cluster: incident.subject.cluster,
    steps: [step],
    reason: `Asked for: “${clip(text, 300)}”`,
    origin: { kind: 'person', person: by },
    onlyActions: conclusionOf(entries)?.report.runbook?.actions,
  });
  if (outcome.status === 'refused') return declined(outcome.message);
  return {
    proposed: true,
    text: `Proposed: ${titleOf(outcome.proposal)}. Nothing changes until it is approved on its card.`,
  };
}

/** Finds the target of a plain order and proposes it. "It" is what the diagnosis blames, else the subject. */
export async function takeOrder(
  question: EntryOf<'question'>,
  { name, ...order }: ChangeRequest,
  names: Names,
  record: IncidentRecord,
  pipeline: Pipeline,
): Promise<Outcome> {
  const { subject } = record.incident;
  const { cause, feedback, report } = conclusionOf(record.entries) ?? {};
  const blamed = feedback?.verdict === 'wrong' ? undefined : cause?.object;
  const found = findSubject(name ?? pathOf(blamed ?? report?.subject ?? subject), names, subject.namespace);
  const target = found.is === 'found' ? objectRefSchema.safeParse(found.subject).data : undefined;
  if (target) return proposeFor(question, { ...order, target }, record, pipeline);

  const hint =
    found.is !== 'found' && found.suggestions.length > 0
      ? ` Did you mean ${found.suggestions.join(' or ')}?`
      : '';
  if (name === undefined) return declined('say which workload, as NAMESPACE/NAME.');
  return declined(`“${name}” is not one workload that you may read.${hint}`);
}
