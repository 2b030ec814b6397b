import { onTestFinished } from 'vitest';
import { z } from 'zod';
import { parseConfig } from '../../src/config/config.ts';
import { connectClusters } from '../../src/evidence/cluster.ts';
import { createInvestigator } from '../../src/investigator/investigator.ts';
import { loadRunbooks } from '../../src/runbooks/library.ts';
import { startModel } from '../support/openai.ts';
import { log } from '../support/redis.ts';

export const WEB = { kind: 'Deployment', namespace: 'shop', name: 'web' };

const actions = [
  { name: 'restart', description: 'Restarts the pods.', kinds: ['Deployment'], params: z.strictObject({}) },
  {
    name: 'scale',
    description: 'Sets the replicas.',
    kinds: ['Deployment'],
    params: z.strictObject({ replicas: z.int().min(0) }),
  },
  { name: 'cordon', description: 'Keeps new pods off a node.', kinds: ['Node'], params: z.strictObject({}) },
];

/** What the rules might have found. With `high` confidence the model gets no tools; with `medium` it does. */
export const reportOf = (confidence = 'high', more = {}) => ({
  version: 1,
  subject: { cluster: 'default', namespace: 'shop' },
  causes: [
    {
      code: 'container.crash',
      confidence,
      summary: 'web exits with code 1.',
      evidence: ['e1'],
      object: WEB,
      nextSteps: ['Read the previous log.'],
      affected: [{ kind: 'Service', namespace: 'shop', name: 'front' }],
    },
  ],
  evidence: [
    {
      id: 'e1',
      source: 'kubernetes',
      summary: 'Container web exited 7 times',
      detail: 'panic: no catalogue',
    },
  ],
  gaps: [],
  changes: [],
  ...more,
});

/** Many items of evidence, each with the detail that `text` makes from its number. */
export const muchEvidence = (text) =>
  Array.from({ length: 60 }, (_, at) => ({
    id: `e${at + 1}`,
    source: 'kubernetes',
    summary: text(at).slice(0, 120),
    detail: text(at),
  }));

export async function setup({ provider, settings = {}, env = {}, spending } = {}) {
  const model = await startModel({ provider });
  const config = parseConfig(settings, { KUBECONFIG: '/nonexistent/kubeconfig', ...model.env, ...env });
  const cluster = connectClusters(config).values().next().value;
  const investigator = createInvestigator({ config, log, runbooks: loadRunbooks(config), actions, spending });
  onTestFinished(() => investigator.close());
  const investigate = (report = reportOf(), more = {}) =>
    investigator.investigate({ cluster, report, alerts: [], severity: 'warning', ...more });
  return { model, cluster, investigator, investigate };
}

export const toolNames = (request) => request.tools?.map((tool) => tool.function.name) ?? [];
export const toolReplies = (request) =>
  request.messages.filter(({ role }) => role === 'tool').map(({ content }) => content);
export const tokensUsed = (model) => model.usage.reduce((sum, { total_tokens }) => sum + total_tokens, 0);
