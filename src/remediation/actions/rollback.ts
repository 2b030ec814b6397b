import { z } from 'zod';
import { pathOf } from '../../alerts/subject.ts';
import {
  lastDifferent,
  readRevisions,
  type Revision,
  type Rollable,
} from '../../evidence/kubernetes/rollouts.ts';
import { UserError } from '../../platform/errors.ts';
import { listSome } from '../../platform/text.ts';
import { digest } from '../digest.ts';
import { type Action, kubectl, wholeNumber } from './action.ts';
import { patching } from './patching.ts';
import { revertWarning } from './reverters.ts';
import { countsOf, rolloutProgress, rolloutWarning, WORKLOADS } from './workloads.ts';

const params = z.strictObject({
  revision: wholeNumber(1)
    .optional()
    .describe('By default, the last one that differs by more than a restart.'),
});
type Params = z.infer<typeof params>;

/** The annotations that belong to a Deployment itself and not to any one revision. */
const OWN_ANNOTATION =
  /^(deployment\.kubernetes\.io\/(revision|revision-history|desired-replicas|max-replicas)|deprecated\.deployment\.rollback\.to|kubectl\.kubernetes\.io\/last-applied-configuration)$/;

/** As kubectl does, gives a Deployment the annotations that it had at that revision. No value means removal. */
function annotationsToRestore(workload: Rollable, { record }: Revision): [key: string, value?: string][] {
  if (workload.kind !== 'Deployment') return [];
  const [current, wanted] = [workload.metadata.annotations ?? {}, record.metadata.annotations ?? {}];
  return Object.keys({ ...current, ...wanted })
    .filter((key) => !OWN_ANNOTATION.test(key) && current[key] !== wanted[key])
    .map((key) => [key, wanted[key]]);
}

function operationOn([key, value]: [string, string?]): object {
  const path = `/metadata/annotations/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`;
  return value === undefined ? { op: 'remove', path } : { op: 'add', path, value };
}

function choose(revisions: Revision[], number?: number): Revision {
  const chosen =
    number === undefined ? lastDifferent(revisions) : revisions.find((one) => one.number === number);
  if (chosen) return chosen;
  const known =
    listSome(
      revisions.map((one) => String(one.number)),
      6,
    ) || 'none';
  const problem = number === undefined ? 'no earlier revision differs' : `there is no revision ${number}`;
  throw new UserError('no-revision', `${problem} (it has ${known})`);
}

export const rollback: Action<Params> = {
  name: 'rollback',
  description: "Restore a workload's pod template from an earlier revision.",
  risk: 'moderate',
  undoable: true,
  params,
  command: (target, { revision }) =>
    kubectl('rollout undo', target, ...(revision === undefined ? [] : [`--to-revision=${revision}`])),
  ...patching({
    kinds: WORKLOADS,
    view: (workload) => ({ template: workload.spec?.template }),
    progress: rolloutProgress,
    async plan(workload, { revision }: Params, { cluster, target, signal }) {
      const revisions = await readRevisions(cluster.kubernetes, workload, signal);
      const [current] = revisions;
      const chosen = choose(revisions, revision);
      const annotations = annotationsToRestore(workload, chosen);
      const notable = annotations.map(([key]) => key).filter((key) => key !== 'kubernetes.io/change-cause');
      // Replaced whole: a merge would keep the fields that later revisions added.
      const restore = { op: 'replace', path: '/spec/template', value: chosen.template };
      return {
        title: `Roll back ${pathOf(target)} to revision ${chosen.number}`,
        patch: { type: 'json', operations: [restore, ...annotations.map(operationOn)] },
        pinned: { revision: chosen.number },
        basis: digest(chosen.template, annotations),
        available: countsOf(workload).available,
        warnings: [
          rolloutWarning(workload),
          revertWarning(workload),
          notable.length > 0 && `The Deployment's own annotations go back too: ${listSome(notable, 5)}.`,
        ],
        undo: current && { action: 'rollback', params: { revision: current.number } },
      };
    },
  }),
};
