import { cleanLine } from '../alerts/clean.ts';
import { pathOf } from '../alerts/subject.ts';
import type { Report, Step } from '../diagnosis/report.ts';
import { UserError } from '../platform/errors.ts';
import type { Person } from './access.ts';
import { offer, type Proposed, refuse } from './offer.ts';
import type { Draft } from './plan.ts';
import { isInEvidence, validate, type ValidStep } from './policy.ts';
import type { Workbench } from './workbench.ts';

export interface Request {
  incidentId: string;
  cluster: string;
  steps: Step[];
  /** Why, in a sentence. */
  reason: string;
  origin: { kind: 'rules' | 'model'; report: Report } | { kind: 'person'; person: Person };
  /** The matched runbook's `actions`. They can only narrow what is allowed. */
  onlyActions?: readonly string[];
  undoes?: string;
}

const MAX_STEPS = 5;

export function validateAll({ catalogue }: Workbench, steps: Step[]): ValidStep[] {
  if (steps.length === 0 || steps.length > MAX_STEPS) {
    throw new UserError('step-count', `a proposal has 1 to ${MAX_STEPS} steps`);
  }
  return steps.map((step) => validate(catalogue, step));
}

/** Throws unless the person is a responder for every step. */
export async function checkProposer(
  { access }: Workbench,
  person: Person,
  cluster: string,
  valid: ValidStep[],
) {
  for (const { step } of valid) {
    const decision = await access.check(person, 'responder', { cluster, namespace: step.target.namespace });
    if (!decision.allowed) throw new UserError(decision.reason, decision.message);
  }
}

/** Checks that this origin may ask for these steps. */
async function authorise(bench: Workbench, request: Request, valid: ValidStep[]): Promise<void> {
  const { cluster, origin, onlyActions } = request;
  if (origin.kind === 'person') await checkProposer(bench, origin.person, cluster, valid);
  const incident = await bench.incidents.get(request.incidentId);
  if (!incident || (origin.kind !== 'person' && incident.state !== 'open')) {
    throw new UserError('incident-closed', 'the incident is closed');
  }
  if (incident.subject.cluster !== cluster)
    throw new UserError('other-cluster', 'the incident is in another cluster');
  for (const { action, target } of valid.map(({ step }) => step)) {
    if (onlyActions && !onlyActions.includes(action)) {
      throw new UserError('runbook-forbids', `the runbook does not list ${action}`);
    }
    if (origin.kind === 'person') continue;
    if (origin.report.subject.cluster !== cluster || !isInEvidence(origin.report, target)) {
      throw new UserError(
        'not-in-evidence',
        `${pathOf(target)} is not in the evidence; a person can use /triage run`,
      );
    }
  }
}

export function draftOf({ incidentId, cluster, reason, origin, undoes }: Omit<Request, 'steps'>): Draft {
  const proposedBy = origin.kind === 'person' ? origin.person.userId : undefined;
  // On one line, so that it cannot pose as another part of the card.
  const line = cleanLine(reason, 500);
  return { incidentId, cluster, reason: line, origin: origin.kind, proposedBy, undoes };
}

/** The one way into the gate, for the rules, the model and people alike. Nothing in `request` is trusted. */
export async function propose(bench: Workbench, request: Request): Promise<Proposed> {
  const draft = draftOf(request);
  let valid: ValidStep[] = [];
  try {
    valid = validateAll(bench, request.steps);
    await authorise(bench, request, valid);
  } catch (error) {
    return refuse(bench, draft, valid, error);
  }
  return offer(bench, draft, valid);
}
