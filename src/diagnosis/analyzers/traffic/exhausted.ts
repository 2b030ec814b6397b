import { signIn } from '../../../evidence/logs/signs.ts';
import { count, listSome } from '../../../platform/text.ts';
import type { Complaint } from '../../complaints.ts';
import { eventFact, logFact } from '../../facts.ts';
import type { Finding } from '../../finding.ts';
import { MINUTE } from '../../runs.ts';
import type { Analyzer, Scene } from '../../scene.ts';
import type { Workload } from '../../workloads.ts';
import { calleeOf, complaintsOfKind, isShaky, namesOf, refsOf } from './calls.ts';
import { editedVariables, isNewlyMade } from './edits.ts';
import { byClient, logFactsOf, type Outage, outagesIn, servingFacts, usersOf } from './outages.ts';

const POOL_SIZE =
  /(?:pool[._-]?(?:size|max)|max[._-]?(?:active|open[._-]?conns)|min(?:imum)?[._-]?idle)(?: in |$)/i;
const LIMIT = /max[._-]?(?:connections|clients)(?: in |$)/i;
const PER_ACCOUNT = /max_user_connections|max_connections_per_hour|connections for (?:role|database)/i;

function numberSet(
  workload: Workload,
  name: RegExp,
  scene: Scene,
): { name: string; value: number } | undefined {
  const settings = scene.settingsOf(workload).filter((one) => name.test(one.name) && /^\d+$/.test(one.value));
  return settings
    .map((one) => ({ name: one.name, value: Number(one.value) }))
    .sort((a, b) => b.value - a.value)[0];
}

/** The clients whose pool size is known, the greediest first. */
function poolsOf(clients: Workload[], scene: Scene) {
  return [...new Set(clients)]
    .flatMap((client) => {
      const size = numberSet(client, POOL_SIZE, scene);
      return size
        ? [{ client, ...size, total: size.value * Math.max(client.desired, client.pods.length) }]
        : [];
    })
    .sort((a, b) => b.total - a.total);
}

const isNew = (workload: Workload, variable: string, scene: Scene) =>
  isNewlyMade(workload, scene) || editedVariables(workload, scene).includes(variable);

function ofAccount(complaint: Complaint, outage: Outage, scene: Scene): Finding {
  const { workload, pattern } = complaint;
  const isOwnLimit = PER_ACCOUNT.test(pattern.text);
  const limit = /current value: (\d+)/.exec(pattern.text)?.[1];
  const [pool] = poolsOf([workload], scene);
  return {
    code: 'dependency.exhausted',
    // Where the server could be one of several, the client is only where its trouble shows.
    confidence: complaint.isGuess && !isOwnLimit ? 'medium' : 'high',
    summary: `${workload.ref.name} gets no more connections from ${calleeOf(complaint)}: ${isOwnLimit ? 'its account' : 'the server'} is at its limit${limit ? ` of ${limit}` : ''}.`,
    object: workload.ref,
    facts: [logFact(complaint), ...servingFacts(outage)],
    nextSteps: [
      `Raise that limit, or shrink the pool of ${workload.ref.name}${pool ? ` (${pool.name} is ${pool.value}, ${pool.total} in all)` : ''}. More replicas would make it worse.`,
    ],
  };
}

function ofServer(server: Workload, outage: Outage, scene: Scene): Finding {
  const { clients } = outage;
  const limit = numberSet(server, LIMIT, scene);
  const pools = poolsOf([...clients, ...usersOf(server, scene)], scene);
  const hog = pools.find(
    ({ client, name, total }) => isNew(client, name, scene) && total >= (limit ? limit.value / 2 : 50),
  );
  const refused = clients.length > 0 ? ` and refuses ${namesOf(clients)}` : '';
  const state = `${server.ref.name} is out of connections${limit ? ` (${limit.name} is ${limit.value})` : ''}${refused}`;
  const common = {
    code: 'dependency.exhausted',
    facts: logFactsOf(outage),
    affected: refsOf([...clients, server]),
  } as const;
  if (hog) {
    const { client, name, value, total } = hog;
    return {
      ...common,
      confidence: 'high',
      summary: `${state}, since ${client.ref.name} was set to hold ${count(total, 'connection')}.`,
      object: client.ref,
      nextSteps: [`Lower ${name} of ${client.ref.name} from ${value}.`],
    };
  }
  const biggest = listSome(pools.slice(0, 3).map(({ client, total }) => `${client.ref.name} (${total})`));
  return {
    ...common,
    confidence: clients.length > 0 ? 'high' : 'medium',
    summary: `${state}.`,
    object: server.ref,
    nextSteps: [
      `See who holds the connections of ${server.ref.name}, and end the idle ones${biggest ? `. The largest pools are those of ${biggest}` : ''}.`,
      `Raise its limit${limit ? ` from ${limit.value}` : ''} if it has the memory. Do not add client replicas: each brings a pool.`,
    ],
  };
}

/** A client waits for its own pool, and the server has refused it nothing. */
function ofPool(complaint: Complaint, scene: Scene): Finding {
  const { workload } = complaint;
  const [pool] = poolsOf([workload], scene);
  const isEdited = pool !== undefined && isNew(workload, pool.name, scene);
  return {
    code: 'dependency.exhausted',
    confidence: isEdited ? 'high' : 'medium',
    summary: `${workload.ref.name} has used up its own pool of connections to ${calleeOf(complaint)}${pool ? ` (${pool.name} is ${pool.value})` : ''}.`,
    object: workload.ref,
    facts: [logFact(complaint)],
    nextSteps: [
      `Look for slow queries, and for connections that ${workload.ref.name} does not return. If there are none, enlarge the pool${pool ? ` from ${pool.value}` : ''}.`,
    ],
    isSymptom: !isEdited,
  };
}

/** A full store turns its own probe away too, and the kubelet records what it said. */
function ofProbe(store: Workload, scene: Scene): Finding[] {
  const event = store.pods
    .flatMap((pod) => scene.warningsOf(pod, 5 * MINUTE))
    .find(({ reason, message = '' }) => reason === 'Unhealthy' && signIn(message) === 'exhausted');
  if (!event || !isShaky(store, scene)) return [];
  const { name } = store.ref;
  return [
    {
      code: 'dependency.exhausted',
      confidence: 'high',
      summary: `${name} is out of connections, and refuses even its own probe.`,
      object: store.ref,
      facts: [eventFact(event, scene.now)],
      nextSteps: [`See who holds the connections of ${name}, and end the idle ones.`],
    },
  ];
}

export const exhausted: Analyzer = (scene) => [
  ...outagesIn(complaintsOfKind(scene, 'exhausted'), scene).flatMap((outage) => {
    const { server, clients, first } = outage;
    const [only] = clients.length === 1 ? clients : [];
    // Alone in being refused, a client is at fault if the limit is its own or its settings have just changed.
    const isOwnFault =
      only !== undefined &&
      (PER_ACCOUNT.test(first.pattern.text) ||
        (outage.served.length > 0 && editedVariables(only, scene).length > 0));
    return server && !isOwnFault
      ? [ofServer(server, outage, scene)]
      : byClient(outage).map((one) => ofAccount(one, outage, scene));
  }),
  ...outagesIn(complaintsOfKind(scene, 'pool'), scene)
    .flatMap(byClient)
    .map((one) => ofPool(one, scene)),
  ...scene.stores.flatMap((store) => ofProbe(store, scene)),
];
