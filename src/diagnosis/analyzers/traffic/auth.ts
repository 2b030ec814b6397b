import { containersOf } from '../../../evidence/kubernetes/objects.ts';
import { listSome } from '../../../platform/text.ts';
import type { Complaint } from '../../complaints.ts';
import { logFact, quote } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { CREDENTIAL } from '../../logins.ts';
import type { Analyzer } from '../../scene.ts';
import type { Workload } from '../../workloads.ts';
import { calleeOf, complaintsOfKind, namesOf, refsOf } from './calls.ts';
import { editedVariables } from './edits.ts';
import { byClient, isWidespread, logFactsOf, type Outage, outagesIn, servingFacts } from './outages.ts';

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
