import { type ObjectRef, pathOf } from '../alerts/subject.ts';
import type { Step } from '../diagnosis/report.ts';
import type { Incident } from '../incidents/incident.ts';
import { UserError } from '../platform/errors.ts';
import type { Person } from './access.ts';
import { findTarget } from './actions/action.ts';
import { type Proposed, refuse } from './offer.ts';
import { parseOrder, type TypedStep } from './parse-order.ts';
import { plan } from './plan.ts';
import type { ValidStep } from './policy.ts';
import { checkProposer, draftOf, propose, validateAll } from './propose.ts';
import type { Workbench } from './workbench.ts';

/** Steps that a person typed, and where. */
export interface Order {
  text: string;
  person: Person;
  cluster: string;
  channel: string;
}

/** Asks the cluster which kind of object has the name. It never guesses between two. */
async function withKind(bench: Workbench, cluster: string, { step, kinds }: TypedStep): Promise<Step> {
  if (kinds.length === 1) return step;
  const candidates = kinds.map((kind) => ({ ...step, target: { ...step.target, kind } }));
  const objects = await Promise.all(
    candidates.map((candidate) =>
      bench.withAction({ id: '', incidentId: '', cluster }, [0, candidate], (action, context) =>
        findTarget(context, action.kinds ?? []),
      ),
    ),
  );
  const found = candidates.filter((_, index) => objects[index]);
  const [only, second] = found;
  if (only && !second) return only;
  const path = pathOf(step.target);
  if (!only) throw new UserError('not-found', `there is no ${kinds.join(' or ')} ${path}`);
  const choices = found.map(({ target }) => `${target.kind.toLowerCase()}/${path}`);
  throw new UserError('which-kind', `say which: ${choices.join(' or ')}`);
}

/** The open incident whose alerts are about the target. */
async function incidentAbout({ incidents }: Workbench, cluster: string, { namespace, name }: ObjectRef) {
  for await (const incident of incidents.list({ open: true })) {
    const { kind, subject } = incident;
    const isHere = kind === 'alert' && subject.cluster === cluster && subject.namespace === namespace;
    if (isHere && [subject.name ?? incident.title, subject.pod].includes(name)) return incident;
  }
  return undefined;
}

/** Proposes what a person typed: in the thread of the first target's open incident, else in a new thread. */
export async function proposeOrder(
  bench: Workbench,
  { text, person, cluster, channel }: Order,
): Promise<Proposed> {
  const { steps: typed, reason } = parseOrder(text, bench.catalogue);
  const request = { cluster, reason, origin: { kind: 'person' as const, person } };
  const draft = draftOf({ ...request, incidentId: '' });
  let valid: ValidStep[] = [];
  let steps: Step[];
  let incident: Incident | undefined;
  let first;
  try {
    valid = validateAll(
      bench,
      typed.map(({ step }) => step),
    );
    await checkProposer(bench, person, cluster, valid);
    steps = await Promise.all(typed.map((one) => withKind(bench, cluster, one)));
    valid = validateAll(bench, steps);
    incident = steps[0] && (await incidentAbout(bench, cluster, steps[0].target));
    // A trial, so that what would be refused leaves no empty thread behind.
    [first] = (await plan(bench, { ...draft, incidentId: incident?.id ?? '' }, valid)).steps;
    if (!first) throw new Error('the plan has no steps');
  } catch (error) {
    return refuse(bench, draft, valid, error);
  }

  // This also gives a thread of its own to an incident that is folded into a storm.
  const place = incident ?? { subject: { cluster, ...first.target }, channel };
  const title = `Change to ${pathOf(first.target)}`;
  const incidentId =
    incident && !incident.storm
      ? incident.id
      : await bench.incidents.openRequest({
          subject: place.subject,
          channel: place.channel,
          userId: person.userId,
          title,
          triage: false,
        });
  return propose(bench, { ...request, incidentId, steps });
}
