import { expect, vi } from 'vitest';
import { parseConfig } from '../../src/config/config.ts';
import { createIncidents } from '../../src/incidents/store.ts';
import { createAccess } from '../../src/remediation/access.ts';
import { exportAudit } from '../../src/remediation/audit/log.ts';
import { createGate } from '../../src/remediation/gate.ts';
import { isOpen } from '../../src/remediation/proposal.ts';
import { deployment } from '../../src/sandbox/kubernetes/builders.ts';
import { users } from '../../src/sandbox/slack/directory.ts';
import { createDirectory } from '../../src/slack/directory.ts';
import { alertOn } from '../incidents/support.ts';
import { startCluster } from '../support/cluster.ts';
import { log as silentLog, startRedis } from '../support/redis.ts';
import { slackClient, startTestSlack } from '../support/slack.ts';

export const people = Object.fromEntries(
  Object.entries(users).map(([role, { id, teamId }]) => [role, { userId: id, teamId }]),
);

export const BUILT_IN = [
  ...['rollback', 'restart', 'scale', 'set-resources', 'set-autoscaler-max', 'evict-pod'],
  ...['cordon', 'uncordon', 'drain', 'suspend-cronjob', 'resume-cronjob', 'silence'],
];

/** Matches a request that would change the cluster. */
export const isWrite = ({ verb, dryRun }) => ['patch', 'create'].includes(verb) && !dryRun;

export const replicasOf = (cluster, path = 'shop/checkout') => cluster.get('Deployment', path).spec.replicas;

export const setImage = (cluster, image, kind = 'Deployment', path = 'shop/checkout') =>
  cluster.edit(kind, path, ({ spec }) => void (spec.template.spec.containers[0].image = image));

/**
 * The gate on its own Redis, Slack and cluster, which runs shop/checkout with two replicas. Everything is
 * allowed unless `settings` says otherwise. No worker runs: the test moves a proposal on, with `finish`.
 */
export async function startGate({ env = {}, log = silentLog, cluster: given, ...settings } = {}) {
  const [store, slack, cluster] = await Promise.all([
    startRedis(),
    startTestSlack({ rateScale: 1000 }),
    given ?? startCluster(),
  ]);
  if (!given) cluster.apply(deployment('shop/checkout', { image: 'checkout:1', replicas: 2 }));
  const jobs = { dispatch: () => undefined };
  const file = {
    access: [
      { role: 'approver', who: [slack.groups.oncall.id] },
      { role: 'admin', who: [users.admin.id] },
    ],
    allow: [{ actions: [...BUILT_IN, ...(settings.commands ?? []).map(({ name }) => name)] }],
    ...settings,
    gate: { cooldown: '0s', hourlyCap: 1000, ...settings.gate },
  };

  /** Another replica on the same Redis, perhaps with another config. */
  function replica(changes = {}, redis = store.redis) {
    const config = parseConfig(
      { ...file, ...changes },
      { KUBECONFIG: cluster.kubeconfig, SLACK_CHANNEL: 'C1', ...env },
    );
    const incidents = createIncidents(redis, jobs, config);
    const access = createAccess(config, createDirectory(slackClient(slack)));
    return { incidents, ...createGate({ config, redis, jobs, log, access, incidents }) };
  }
  const gate = replica();
  const { incidents } = gate;

  const order = (text, person = people.responder, name = 'default') =>
    gate.order({ text, person, cluster: name, channel: 'C1' });

  async function propose(...args) {
    const outcome = await order(...args);
    expect(outcome).toMatchObject({ status: 'proposed' });
    return outcome.proposal;
  }

  async function approve({ id, needs }) {
    for (const person of [people.approver, people.secondApprover].slice(0, needs)) {
      expect(await gate.approve(id, person)).toBeUndefined();
    }
  }

  /** Runs the proposal's job until nothing more will happen to it. */
  const finish = ({ id }, worker = gate) =>
    vi.waitUntil(
      async () => {
        await worker.advance(id);
        const proposal = await gate.get(id);
        return !isOpen(proposal) && proposal;
      },
      { timeout: 30_000, interval: 20 },
    );

  const carryOut = async (proposal) => (await approve(proposal), finish(proposal));

  /** Stands for the passing of time: moves a proposal's `expiresAt`, `settlesAt` or `endedAt` long ago. */
  async function backdate({ id }, field) {
    const key = `gl:proposal:${id}`;
    const json = await store.redis.get(key);
    await store.redis.set(key, json.replace(new RegExp(`"${field}":\\d+`, 'g'), `"${field}":1`), 'KEEPTTL');
  }

  async function auditLines() {
    const lines = [];
    for await (const line of exportAudit(store.redis)) lines.push(line);
    return lines;
  }

  /** Fires an alert about a workload of `shop`, and resolves to its incident. */
  async function fire(name = 'checkout', overrides = {}) {
    await incidents.ingest([alertOn(name, overrides)]);
    for await (const incident of incidents.list()) if (incident.subject.name === name) return incident;
  }

  return {
    ...{ gate, replica, incidents, slack, cluster, store, redis: store.redis },
    ...{ order, propose, approve, finish, carryOut, backdate, fire, auditLines },
    run: async (text) => carryOut(await propose(text)),
    undo: async ({ id }) => carryOut((await gate.undo(id, people.responder)).proposal),
    audit: async () => (await auditLines()).slice(0, -1).map((line) => JSON.parse(line)),
  };
}
