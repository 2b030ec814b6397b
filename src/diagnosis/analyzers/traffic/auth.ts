import { containersOf } from '../../../evidence/kubernetes/objects.ts';
import { listSome } from '../../../platform/text.ts';
import type { Complaint } from '../../complaints.ts';
import { engineNamedIn, isAboutDatabase } from '../../engines.ts';
import { logFact, quote, runFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { type Analyzer, eachWorkload, type Scene } from '../../scene.ts';
import { secretsOf } from '../../settings.ts';
import type { Workload } from '../../workloads.ts';
import { calleeOf, complaintsOfKind, namesOf, refsOf } from './calls.ts';
import { editedVariables, suspectRollout } from './edits.ts';
import { byClient, isWidespread, logFactsOf, type Outage, outagesIn, servingFacts } from './outages.ts';

const CREDENTIAL = /pass|pwd|user(?:name)?$|credential|token|api_?key/i;

/** Where a workload's credentials come from. Never their values. */
function sourcesOf({ template }: Workload): string {
  const containers = containersOf(template.spec);
  const variables = containers
    .flatMap(({ env = [] }) => env)
    .filter(({ name }) => CREDENTIAL.test(name))
    .map(({ name, valueFrom }) =>
      valueFrom?.secretKeyRef ? `${name} (from Secret ${valueFrom.secretKeyRef.name ?? ''})` : name,
    );
  const secrets = containers
    .flatMap(({ envFrom = [] }) => envFrom)
    .flatMap(({ secretRef }) => (secretRef ? [`Secret ${secretRef.name ?? ''}`] : []));
  return listSome([...variables, ...secrets]) || 'its credentials';
}

function loginOf({ pattern }: Complaint): string {
  const user = /\b(?:user|role) \\?['"]([\w.@-]{1,64})\\?['"]/.exec(pattern.text)?.[1];
  return user ? `the login of user ${quote(user)}` : 'the credentials';
}

function ofClient(complaint: Complaint, outage: Outage): Finding {
  const { workload, engine, strength } = complaint;
  // A server logs the bad tokens of its users in the same words as its own.
  const isSure = engine !== undefined || strength === 'fatal';
  return {
    code: 'dependency.auth',
    confidence: isSure ? 'high' : complaint.host === undefined ? 'low' : 'medium',
    summary: `${workload.ref.name} is turned away by ${calleeOf(complaint)}, which refuses ${loginOf(complaint)}${outage.served.length > 0 ? ' and serves its other clients' : ''}.`,
    object: workload.ref,
    facts: [logFact(complaint), ...servingFacts(outage)],
    nextSteps: [
      `Compare ${sourcesOf(workload)} with what ${calleeOf(complaint)} expects. After a change to a Secret, restart ${workload.ref.name}.`,
    ],
  };
}

export const auth: Analyzer = (scene) =>
  outagesIn(complaintsOfKind(scene, 'auth'), scene).flatMap((outage): Finding[] => {
    const { server, clients, first } = outage;
    const isEdited = (client: Workload) =>
      editedVariables(client, scene).some((name) => CREDENTIAL.test(name));
    if (!server || !isWidespread(outage) || clients.every(isEdited))
      return byClient(outage).map((one) => ofClient(one, outage));
    return [
      {
        code: 'dependency.auth',
        confidence: 'high',
        summary: `${server.ref.name} refuses ${loginOf(first)} from ${namesOf(clients)} alike, so its accounts or a Secret that they share changed.`,
        object: server.ref,
        facts: logFactsOf(outage),
        nextSteps: [
          `Ask whether a password on ${server.ref.name} was rotated, and compare it with ${sourcesOf(first.workload)} of ${first.workload.ref.name}.`,
        ],
        affected: refsOf(clients),
      },
    ];
  });

function failingRunOf(workload: Workload, scene: Scene) {
  return scene.runsOf(workload).find(({ state }) => state === 'failing');
}

/** A rollout dropped a Secret, so the program starts with no settings or with its defaults. */
export const droppedSecret = eachWorkload((workload, scene): Finding | undefined => {
  const run = failingRunOf(workload, scene);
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

/** The log of the crash is gone, but a rollout changed nothing except the login to a store. */
export const editedLogin = eachWorkload((workload, scene): Finding | undefined => {
  const run = failingRunOf(workload, scene);
  const edited = run ? editedVariables(workload, scene) : [];
  const isLogin = (name: string) =>
    CREDENTIAL.test(name) && (engineNamedIn(name) !== undefined || isAboutDatabase(name));
  const hasErrors = () =>
    scene.logsOf(workload).some(({ pod, patterns }) => pod === run?.pod && patterns[0]?.level === 'error');
  if (!run || edited.length === 0 || !edited.every(isLogin) || hasErrors()) return undefined;
  return {
    code: 'dependency.auth',
    confidence: 'medium',
    summary: `${workload.ref.name} crashes since a rollout changed ${listSome(edited)}; its log does not say why.`,
    object: workload.ref,
    facts: [runFact(run, scene.now)],
    nextSteps: [`Compare ${listSome(edited)} with what the server expects.`],
  };
});
