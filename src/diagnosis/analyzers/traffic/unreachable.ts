import { isLocal } from '../../addresses.ts';
import type { Complaint } from '../../complaints.ts';
import { kubectl, logFact, workloadFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { formatPorts, openPortsOf } from '../../ports.ts';
import type { Analyzer, Scene } from '../../scene.ts';
import { formatSetting, secretsOf } from '../../settings.ts';
import type { Workload } from '../../workloads.ts';
import { calleeOf, complaintsOfKind, isShaky, isUnrouted, namesOf, refsOf, wasUp } from './calls.ts';
import { byClient, isWidespread, logFactsOf, type Outage, outagesIn, servingFacts } from './outages.ts';

function ofServer(server: Workload, outage: Outage, isUp: boolean, scene: Scene): Finding {
  const { name, namespace } = server.ref;
  const isUnlisted = outage.first.sign === 'no-backend';
  const although = isUnlisted
    ? ', which is ready but not listed in their registry or mesh'
    : ', although it is ready';
  return {
    code: 'dependency.unreachable',
    // Why it is down is for another analyzer to say.
    confidence: isUp ? 'medium' : 'low',
    summary: `${namesOf(outage.clients)} cannot reach ${name}${isUp ? although : server.ready > 0 ? ', which has not been ready throughout' : ', which has no ready pod'}.`,
    object: server.ref,
    facts: [...logFactsOf(outage), workloadFact(server)],
    nextSteps: [
      `Check that ${name} ${isUnlisted ? 'has registered itself' : `accepts connections on ${formatPorts(outage.first.port ? [outage.first.port] : openPortsOf(server, scene))}`}: ${kubectl(`logs ${server.ref.kind.toLowerCase()}/${name}`, namespace)}`,
    ],
    affected: refsOf(outage.clients),
    isSymptom: true,
  };
}

function ofClient(complaint: Complaint, outage: Outage): Finding {
  const { workload, address, host, engine, strength, log } = complaint;
  const { ref } = workload;
  const isDown =
    strength === 'fatal' &&
    (log.previous || log.pod.status?.containerStatuses?.some(({ restartCount }) => restartCount > 0));
  const isVague = host === undefined && engine === undefined && outage.server === undefined;
  const [secret] = secretsOf(workload.template);
  const source = address
    ? formatSetting(address.setting)
    : secret
      ? `its settings, such as Secret ${secret}`
      : 'its settings';
  const note = isLocal(host)
    ? ', which is its own pod: it may be using a default'
    : outage.served.length > 0
      ? ', which serves its other clients'
      : '';
  return {
    code: 'dependency.unreachable',
    confidence: isVague ? 'low' : isDown && outage.served.length > 0 ? 'high' : 'medium',
    summary: `${ref.name} cannot reach ${calleeOf(complaint)}${note}.`,
    object: ref,
    facts: [logFact(complaint), ...servingFacts(outage)],
    nextSteps: [
      `Check the host and port of ${calleeOf(complaint)} in ${source}${outage.server ? '' : ', then whether that server is up and lets the cluster in'}.`,
    ],
    isSymptom: true,
  };
}

/** Calls fail and no setting, Service or policy is seen to be wrong. Each of these gives way to a cause at the server. */
export const unreachable: Analyzer = (scene) =>
  outagesIn(
    complaintsOfKind(scene, 'unreachable', 'no-backend').filter((one) => !isUnrouted(one)),
    scene,
  ).flatMap((outage): Finding[] => {
    const { server, complaints, first } = outage;
    if (!server)
      return byClient(outage)
        .filter(({ sign }) => sign === 'unreachable')
        .map((one) => ofClient(one, outage));
    const current = complaints.filter((one) => wasUp(one, scene));

    if (current.length === 0 || (isShaky(server, scene) && outage.served.length === 0))
      return [ofServer(server, outage, false, scene)];
    const [live = outage] = outagesIn(current, scene);
    return isWidespread(live) || first.sign === 'no-backend'
      ? [ofServer(server, live, true, scene)]
      : byClient(live).map((one) => ofClient(one, live));
  });
