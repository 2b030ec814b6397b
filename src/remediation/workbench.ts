import type { Config } from '../config/config.ts';
import type { Step } from '../diagnosis/report.ts';
import { connectClusters } from '../evidence/cluster.ts';
import type { Incidents } from '../incidents/store.ts';
import { withDeadline } from '../platform/deadline.ts';
import { reasonOf, UserError } from '../platform/errors.ts';
import { redact } from '../platform/redact.ts';
import { clip } from '../platform/text.ts';
import type { Access } from './access.ts';
import type { Action, Context } from './actions/action.ts';
import { catalogueOf, noSuch } from './actions/catalogue.ts';
import { validate } from './policy.ts';
import type { Proposal } from './proposal.ts';
import type { Store } from './store.ts';
import { createWriter } from './writer.ts';

/** What the gate needs to know of incidents. */
export type IncidentSource = Pick<Incidents, 'get' | 'alerts' | 'list' | 'openRequest'>;

export type Workbench = ReturnType<typeof createWorkbench>;

/** Why something failed, fit to store and show, without a full stop. */
export const explain = (error: unknown) => clip(redact(reasonOf(error)), 500).replace(/\.$/, '');

/** What every stage of the gate works with. */
export function createWorkbench(config: Config, store: Store, access: Access, incidents: IncidentSource) {
  const catalogue = catalogueOf(config);
  const clusters = connectClusters(config);

  /** Calls into the action of one step, under the deadline for a request. */
  async function withAction<T>(
    proposal: Pick<Proposal, 'id' | 'incidentId' | 'cluster'>,
    [index, unchecked]: [number, Step],
    work: (action: Action, context: Context, params: Step['params']) => Promise<T>,
  ): Promise<T> {
    const cluster = clusters.get(proposal.cluster);
    if (!cluster) throw new UserError('unknown-cluster', noSuch('cluster', proposal.cluster, []));
    const { action, step } = validate(catalogue, unchecked);
    const context = {
      config,
      cluster,
      writer: createWriter(config, cluster.settings),
      target: step.target,
      stepId: `${proposal.id}-${index + 1}`,
      alerts: () => incidents.alerts(proposal.incidentId),
    };
    return withDeadline(config.gate.timeout, (signal) => work(action, { ...context, signal }, step.params));
  }

  return { config, store, access, incidents, catalogue, withAction };
}
