import { logFact, runFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { eachWorkload } from '../../scene.ts';
import { secretsOf } from '../../settings.ts';
import { suspectRollout } from './edits.ts';

/** A rollout dropped a Secret, so the program starts with no settings or with its defaults. */
export const droppedSecret = eachWorkload((workload, scene): Finding | undefined => {
  const run = scene.runsOf(workload).find(({ state }) => state !== 'steady');
  const complaint = scene
    .complaintsOf(workload)
    .find(({ strength, isRelayed }) => strength !== 'faint' && !isRelayed);
  const rollout = (run ?? complaint) && suspectRollout(workload, scene);
  if (!rollout) return undefined;
  const [before, kept] = [secretsOf(rollout.before.template), secretsOf(workload.template)];
  const [dropped] = before.filter((name) => !kept.includes(name));
  // What took its place, be it another Secret or a plain value, is for other analyzers to judge.
  const hasNewValue = rollout.differences.some(
    ({ path, after }) => after !== undefined && path.endsWith('].value'),
  );
  if (dropped === undefined || hasNewValue || kept.some((name) => !before.includes(name))) return undefined;
  const { ref } = workload;
  return {
    code: 'config.secret-missing',
    confidence: run && complaint ? 'high' : 'medium',
    summary: `Revision ${rollout.revision.number} of ${ref.name} no longer uses Secret ${dropped}, and fails without it.`,
    object: ref,
    facts: [...(complaint ? [logFact(complaint)] : []), ...(run ? [runFact(run, scene.now)] : [])],
    nextSteps: [`Give ${ref.name} Secret ${dropped} again.`],
  };
});
