import type { Config } from '../../config/config.ts';
import { UserError } from '../../platform/errors.ts';
import { nearest } from '../../platform/text.ts';
import type { Action } from './action.ts';
import { commandAction } from './command.ts';
import { cordon, uncordon } from './cordon.ts';
import { drain } from './drain.ts';
import { evictPod } from './evict-pod.ts';
import { restart } from './restart.ts';
import { rollback } from './rollback.ts';
import { scale } from './scale.ts';
import { setAutoscalerMax } from './set-autoscaler-max.ts';
import { setResources } from './set-resources.ts';
import { silence } from './silence.ts';
import { resumeCronJob, suspendCronJob } from './suspend-cronjob.ts';

const BUILT_IN: Action[] = [
  rollback,
  restart,
  scale,
  setResources,
  setAutoscalerMax,
  evictPod,
  cordon,
  uncordon,
  drain,
  suspendCronJob,
  resumeCronJob,
  silence,
];

/** "there is no action "x" (did you mean y?)". */
export function noSuch(what: string, name: string, known: string[]): string {
  const guess = nearest(name, known);
  return `there is no ${what} ${JSON.stringify(name.slice(0, 60))}${guess ? ` (did you mean ${guess}?)` : ''}`;
}

export function findAction(catalogue: Action[], name: string): Action {
  const action = catalogue.find((one) => one.name === name);
  if (action) return action;
  const names = catalogue.map((one) => one.name);
  throw new UserError('unknown-action', noSuch('action', name, names));
}

/** The built-in actions and the config's commands. Throws if a rule names an action or cluster that is not there. */
export function catalogueOf(config: Pick<Config, 'commands' | 'allow' | 'access' | 'clusters'>): Action[] {
  const catalogue = [...BUILT_IN, ...config.commands.map(commandAction)];
  const names = catalogue.map((action) => action.name);
  const clusters = config.clusters.map((cluster) => cluster.name);
  const unknown = (where: string, what: string, used: string[] = [], known: string[]) =>
    used.filter((name) => !known.includes(name)).map((name) => `${where}: ${noSuch(what, name, known)}`);
  const [problem] = [
    ...names.filter((name, index) => names.indexOf(name) < index).map((name) => `commands: ${name} is taken`),
    ...config.allow.flatMap((rule, index) => unknown(`allow[${index}]`, 'action', rule.actions, names)),
    ...config.allow.flatMap((rule, index) => unknown(`allow[${index}]`, 'cluster', rule.clusters, clusters)),
    ...config.access.flatMap((rule, index) =>
      unknown(`access[${index}]`, 'cluster', rule.clusters, clusters),
    ),
  ];
  if (problem !== undefined) throw new UserError('config-invalid', problem);
  return catalogue;
}
