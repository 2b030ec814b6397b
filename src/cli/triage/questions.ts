import { type Alert, groupKeyOf } from '../../alerts/alert.ts';
import { readAlertFile } from '../../alerts/file.ts';
import { isNamespaceName, isObjectName, type Subject } from '../../alerts/subject.ts';
import type { Config } from '../../config/config.ts';
import { UserError } from '../../platform/errors.ts';
import { clip } from '../../platform/text.ts';
import { clusterNamed } from '../clusters.ts';

export interface TriageOptions {
  alert?: string;
  node?: string;
  cluster?: string;
  json?: boolean;
  model: boolean;
}

/** What one report is to be about. */
export interface Asked {
  subject: Subject;
  alerts: Alert[];
}

const invalid = (text: string, what: string) =>
  new UserError('invalid-name', `${JSON.stringify(clip(text, 80))} is not ${what}`);

function parseTarget(target: string): Omit<Subject, 'cluster'> {
  const [namespace = '', name, ...rest] = target.replace(/\/$/, '').split('/');
  if (isNamespaceName(namespace) && (name === undefined || isObjectName(name)) && rest.length === 0) {
    return { namespace, name };
  }
  throw invalid(target, 'NAMESPACE or NAMESPACE/WORKLOAD');
}

/** The alerts of a file, grouped into incidents as the bot would group them. */
function incidentsIn(
  file: string,
  cluster: string | undefined,
  config: Config,
  note: (text: string) => void,
) {
  const all = readAlertFile(file, config, {
    cluster: cluster === undefined ? undefined : clusterNamed(cluster, config),
    onSkipped: (reason) => note(`skipped: ${reason}`),
  });
  const incidents = new Map<string, Asked>();
  for (const alert of all) {
    if (alert.status === 'resolved' || alert.notice === 'test') {
      note(`skipped: ${alert.name} ${alert.notice === 'test' ? 'is a test' : 'has resolved'}`);
      continue;
    }
    const incident = incidents.get(groupKeyOf(alert)) ?? { subject: alert.subject, alerts: [] };
    incident.alerts.push(alert);
    incidents.set(groupKeyOf(alert), incident);
  }
  if (incidents.size === 0) note(`${file} has no firing alert, so there is nothing to diagnose`);
  return [...incidents.values()];
}

/** What the command line asks about. `note` hears of each alert that is left out. */
export function questionsOf(
  target: string | undefined,
  { alert, node, cluster }: TriageOptions,
  config: Config,
  note: (text: string) => void,
): Asked[] {
  if ([target, alert, node].filter((given) => given !== undefined).length !== 1) {
    throw new UserError('usage', 'give one of NAMESPACE[/WORKLOAD], --alert FILE and --node NAME');
  }
  if (alert !== undefined) return incidentsIn(alert, cluster, config, note);
  if (node !== undefined && !isObjectName(node)) throw invalid(node, 'the name of a node');
  const about = target === undefined ? { kind: 'Node', name: node } : parseTarget(target);
  return [{ subject: { cluster: clusterNamed(cluster, config), ...about }, alerts: [] }];
}
