import type { Service } from '../../../evidence/kubernetes/objects.ts';
import type { Complaint } from '../../complaints.ts';
import { logFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { mapsPorts } from '../../ports.ts';
import type { Analyzer, Scene } from '../../scene.ts';
import { formatSetting } from '../../settings.ts';
import { calleeOf, complaintsOfKind, namesOf, refsOf } from './calls.ts';
import { byClient, logFactsOf, outagesIn } from './outages.ts';

const REPLICA = /(?:^|[-.])(?:ro|read(?:er|only)?|replicas?|followers?|secondary|slave|standby)(?:$|[-.])/;
const PRIMARY = /(?:^|-)(?:rw|writer?|primary|leader|master)(?:$|-)/;

const isCalled = (role: RegExp, { metadata, spec }: Service) =>
  [metadata.name, ...Object.values(spec?.selector ?? {})].some((word) => role.test(word));

const callsReplica = ({ service, host = '' }: Complaint) =>
  service ? isCalled(REPLICA, service) : REPLICA.test(host);

function ofClient(complaint: Complaint, scene: Scene): Finding {
  const { workload, address, service } = complaint;
  const [stem = ''] = service?.metadata.name.split(REPLICA) ?? [];
  const siblings = service
    ? scene
        .all('Service', service.metadata.namespace)
        .filter((one) => one !== service && mapsPorts(one) && one.metadata.name.startsWith(stem))
    : [];
  const writer = siblings.find((one) => isCalled(PRIMARY, one))?.metadata.name ?? 'the primary';
  const isReplica = callsReplica(complaint);
  const setting = address ? formatSetting(address.setting) : `the settings of ${workload.ref.name}`;
  return {
    code: 'dependency.read-only',
    confidence: complaint.isGuess ? 'medium' : 'high',
    summary: `${workload.ref.name} cannot write to ${calleeOf(complaint)}, which is ${isReplica ? 'a read-only replica' : 'read-only'}.`,
    object: workload.ref,
    facts: [logFact(complaint)],
    nextSteps: [
      isReplica
        ? `Point ${setting} at ${writer}.`
        : `Check whether that server failed over or filled its disk. If there is a new primary, restart ${workload.ref.name} so that it connects to it.`,
    ],
  };
}

export const readOnly: Analyzer = (scene) => {
  const complaints = complaintsOfKind(scene, 'read-only');
  const misled = outagesIn(complaints.filter(callsReplica), scene).flatMap(byClient);
  const others = complaints.filter(({ workload }) => !misled.some((one) => one.workload === workload));
  return [
    ...misled.map((one) => ofClient(one, scene)),
    ...outagesIn(others, scene).flatMap((outage): Finding[] => {
      const { server, clients } = outage;
      if (!server) return byClient(outage).map((one) => ofClient(one, scene));
      // A replica logs the writes that it refuses, and is meant to refuse them.
      if (clients.length === 0) return [];
      return [
        {
          code: 'dependency.read-only',
          confidence: 'high',
          summary: `${server.ref.name} is read-only, and refuses the writes of ${namesOf(clients)}.`,
          object: server.ref,
          facts: logFactsOf(outage),
          nextSteps: [
            `Find out why before you make it writable: a failover, a full disk, or someone's maintenance.`,
            `If another pod of ${server.ref.name} is now the primary, restart ${namesOf(clients)} to drop the connections to the old one.`,
          ],
          affected: refsOf(clients),
        },
      ];
    }),
  ];
};
