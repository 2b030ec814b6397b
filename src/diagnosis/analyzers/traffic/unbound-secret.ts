import { count } from '../../../platform/text.ts';
import type { Complaint } from '../../complaints.ts';
import { isAboutStore } from '../../engines.ts';
import { logFact, objectFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { databaseLineOf, vagueCrashOf } from '../../last-words.ts';
import { peersWithSecrets, plainCredentialsOf, storeSecretsOf } from '../../logins.ts';
import { referencesOf } from '../../references.ts';
import { eachWorkload } from '../../scene.ts';
import { isConnectFailure } from '../../strength.ts';
import { isUnwell } from '../../workloads.ts';
import { isNewlyMade } from './edits.ts';

/** What a program says when it has fallen back on built-in settings for its database. */
function isOfDefaults({ sign, address, service, engine, strength, isRelayed, pattern }: Complaint): boolean {
  if (strength === 'faint' || isRelayed) return false;
  if (sign === 'unset') return isAboutStore(pattern.text);
  const isOfDatabase = engine?.isDatabase === true;
  return isOfDatabase && (sign === 'auth' || (isConnectFailure({ sign }) && !address && !service));
}

/** A workload fails at its database, and may be given nothing for it where its neighbours are given a Secret. */
export const unboundSecret = eachWorkload((workload, scene): Finding | undefined => {
  const complaint = scene.complaintsOf(workload).find(isOfDefaults);
  const isVague =
    vagueCrashOf(workload, scene) && !scene.addressesOf(workload).some(({ isDatabase }) => isDatabase);
  const said = complaint ?? (isVague ? databaseLineOf(workload, scene) : undefined);
  if (!said) return undefined;
  const secrets = referencesOf(workload.template.spec).filter(({ kind }) => kind === 'Secret');
  const [optional] = secrets;
  // An optional Secret may well be there, and hold a wrong password.
  const mayLack = optional
    ? secrets.every((one) => one.optional) && complaint !== undefined && complaint.sign !== 'auth'
    : isNewlyMade(workload, scene);
  const hasOwnLogin = plainCredentialsOf(workload, scene).some((name) => !/user/i.test(name));
  if (!mayLack || hasOwnLogin || complaint?.servers.some(isUnwell)) return undefined;
  const peers = peersWithSecrets(workload, scene);
  const [peer] = peers;
  if (!peer) return undefined;
  const lacks = optional ? `only the optional Secret ${optional.name}` : 'no Secret';
  const { ref } = workload;
  const example = `${peer.ref.name} has Secret ${storeSecretsOf(peer)[0]?.name ?? ''}`;
  return {
    code: 'config.secret-missing',
    confidence: 'medium',
    summary: `${ref.name} fails, and has ${lacks} for its database, unlike ${count(peers.length, 'other workload')}.`,
    object: ref,
    facts: [logFact(said), objectFact(ref, `${ref.name} uses ${lacks}, whereas ${example}`)],
    nextSteps: [
      optional
        ? `Check that Secret ${optional.name} exists.`
        : `Bind its database's Secret to ${ref.name}, as ${example}.`,
    ],
    affected: [ref],
    explains: ['dependency.auth', 'dependency.unreachable', 'config.address'],
  };
});
