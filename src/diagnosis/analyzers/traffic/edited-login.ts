import { listSome } from '../../../platform/text.ts';
import { engineNamedIn, isAboutDatabase } from '../../engines.ts';
import { runFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { eachWorkload } from '../../scene.ts';
import type { Workload } from '../../workloads.ts';
import { CREDENTIAL } from './auth.ts';
import { failingRunOf } from './calls.ts';
import { editedVariables, isNewlyMade } from './edits.ts';

const isLogin = (name: string) =>
  CREDENTIAL.test(name) && (engineNamedIn(name) !== undefined || isAboutDatabase(name));

/** A plain value beats the one from a Secret that the container takes whole. */
const overridesIn = ({ template }: Workload) =>
  (template.spec?.containers ?? [])
    .filter(({ envFrom = [] }) => envFrom.some(({ secretRef }) => engineNamedIn(secretRef?.name ?? '')))
    .flatMap(({ env = [] }) =>
      env.filter(({ name, value }) => value !== undefined && isLogin(name)).map(({ name }) => name),
    );

/** The log of the crash is gone, and all that stands out is a new login to a store. */
export const editedLogin = eachWorkload((workload, scene): Finding | undefined => {
  const run = failingRunOf(workload, scene);
  if (run?.ending?.exitCode !== 1) return undefined;
  const isNew = isNewlyMade(workload, scene);
  const names = isNew ? overridesIn(workload) : editedVariables(workload, scene);
  const saysWhy = scene
    .logsOf(workload)
    .some(
      ({ pod, previous, patterns }) =>
        pod === run.pod && (previous || !run.status.state?.running) && patterns[0]?.level === 'error',
    );
  if (names.length === 0 || !names.every(isLogin) || saysWhy) return undefined;
  const lead = isNew
    ? `and it sets ${listSome(names)} in plain text, ahead of its Secret`
    : `since a rollout changed ${listSome(names)}`;
  return {
    code: 'dependency.auth',
    confidence: 'medium',
    summary: `${workload.ref.name} crashes ${lead}; its log does not say why.`,
    object: workload.ref,
    facts: [runFact(run, scene.now)],
    nextSteps: [`Compare ${listSome(names)} with what the server expects.`],
  };
});
