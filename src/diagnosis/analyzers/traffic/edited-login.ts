import { listSome } from '../../../platform/text.ts';
import { logFact, runFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { vagueCrashOf } from '../../last-words.ts';
import { isLogin, loginsOf, peersWithSecrets, plainCredentialsOf, storeSecretsOf } from '../../logins.ts';
import { eachWorkload, type Scene } from '../../scene.ts';
import type { Workload } from '../../workloads.ts';
import { calleeOf } from './calls.ts';
import { editedVariables, isNewlyMade } from './edits.ts';

/** The logins that have never been seen to work: those of the last rollout, or those given as no neighbour's are. */
function untriedLoginsOf(workload: Workload, scene: Scene): { names: string[]; how: string } {
  if (!isNewlyMade(workload, scene)) {
    const names = editedVariables(workload, scene);
    return { names: names.every(isLogin) ? names : [], how: `a rollout changed ${listSome(names)}` };
  }
  const peers = peersWithSecrets(workload, scene);
  const usual = new Set(peers.flatMap((peer) => loginsOf(peer, scene)).map(({ style }) => style));
  const odd = loginsOf(workload, scene).flatMap(({ name, style }) => (usual.has(style) ? [] : [name]));
  if (peers.length > 0)
    return { names: odd, how: `it sets ${listSome(odd)} in a way that its neighbours do not` };
  // A plain value beats the one from a Secret that the container takes whole.
  const takesWhole = storeSecretsOf(workload).some(({ where }) => where === 'envFrom');
  const names = takesWhole ? plainCredentialsOf(workload, scene).filter(isLogin) : [];
  return { names, how: `it sets ${listSome(names)} in plain text, ahead of its Secret` };
}

/** A login to a store is new, and either it was refused once, or the workload crashes for no clear reason. */
export const editedLogin = eachWorkload((workload, scene): Finding | undefined => {
  const run = vagueCrashOf(workload, scene);
  const refusal = scene.complaintsOf(workload).find(({ sign, engine }) => sign === 'auth' && engine);
  const fact = refusal ? logFact(refusal) : run && runFact(run, scene.now);
  if (!fact) return undefined;
  const { names, how } = untriedLoginsOf(workload, scene);
  if (names.length === 0) return undefined;
  return {
    code: 'dependency.auth',
    confidence: 'medium',
    summary: `${workload.ref.name} ${refusal ? `was turned away by ${calleeOf(refusal)}` : 'crashes for no clear reason'}, and ${how}.`,
    object: workload.ref,
    facts: [fact],
    nextSteps: [`Compare ${listSome(names)} with what the server expects.`],
  };
});
