import { z } from 'zod';
import { type Config, parseConfig, type Variables } from '../../config/config.ts';
import { loadConfig, loadVariables } from '../../config/load.ts';
import { layer } from '../../config/variables.ts';
import { readYamlFile } from '../../config/yaml-file.ts';
import type { SandboxSlack } from '../../sandbox/slack/index.ts';

const ACTIONS = [
  ...['rollback', 'restart', 'scale', 'set-resources', 'set-autoscaler-max', 'evict-pod'],
  ...['cordon', 'uncordon', 'drain', 'suspend-cronjob', 'resume-cronjob', 'silence'],
];

const peopleSettings = ({ users, groups }: SandboxSlack) => ({
  access: [
    { role: 'approver', who: [groups.oncall.id] },
    { role: 'admin', who: [users.admin.id] },
  ],
  routes: [{ mention: { critical: groups.oncall.id } }],
});

/** The defaults, but for waits that would bore someone who tries one story after another. */
const PACE = {
  storms: { threads: { refill: '15s' }, debounce: '5s' },
  incidents: { reopenWithin: '0s' },
  gate: { cooldown: '15s', hourlyCap: 100 },
};

/** The config for the sandbox. Of the user's own, only the model's settings get in. */
export function sandboxConfig(
  slack: SandboxSlack,
  variables: Variables,
  file?: string,
  own = loadVariables(),
): Config {
  const passed = Object.entries(own).filter(([name]) => /^(OPENAI_|LOG_LEVEL$)/.test(name));
  const { content, locate } = file === undefined ? {} : readYamlFile(file);
  const model = z.object({ model: z.unknown() }).safeParse(content).data?.model;
  const settings = { ...peopleSettings(slack), ...PACE, allow: [{ actions: ACTIONS }], model };
  return parseConfig(
    settings,
    layer(variables, layer(Object.fromEntries(passed), { LOG_LEVEL: 'warn' })),
    locate,
  );
}

/**
 * The user's clusters, sources, runbooks and `allow` rules. Whatever names their Slack, their Redis or
 * another place that people read is the sandbox's, so that nobody else hears of the demo.
 */
export function liveConfig(
  slack: SandboxSlack,
  variables: Variables,
  file?: string,
  environment: Variables = process.env,
): Config {
  const own = loadConfig(file, layer(variables, environment));
  const { access, routes, notify, logs, env } = sandboxConfig(
    slack,
    variables,
    undefined,
    loadVariables(environment),
  );
  const clusters = own.clusters.map((cluster) => ({ ...cluster, channel: undefined }));
  return { ...own, access, routes, notify, logs, clusters, env: { ...env, KUBECONFIG: own.env.KUBECONFIG } };
}
