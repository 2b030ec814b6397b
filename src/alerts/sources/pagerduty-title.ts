import { isDeploymentPod } from '../pod-name.ts';
import { severityOf } from '../severity.ts';
import type { Labels } from '../spellings.ts';

const NAME = '[a-z0-9][-a-z0-9.]{0,251}[a-z0-9]';
const KINDS = 'deployment|statefulset|daemonset|cronjob|pod|service';
const PAIR = new RegExp(`\\b(cluster|namespace|node|${KINDS})(?:=|: ?)"?(${NAME})(?![\\w-])`, 'g');
const OBJECT = new RegExp(`\\b(${KINDS}) (${NAME})/(${NAME})(?![\\w/-])`, 'i');
const PATH = new RegExp(`^(${NAME})/(${NAME})$`);
/** Alertmanager's default title: the values of the group's labels, then the other common ones. */
const FROM_ALERTMANAGER = /^\[FIRING:\d+\] ([^(]*)(?:\((.*)\))?/;

/** The title has label values but not their names, so only a value that something confirms is used. */
function fromAlertmanager(title: string, service: string): Labels {
  const [, grouped = '', common = ''] = FROM_ALERTMANAGER.exec(title) ?? [];
  const words = `${grouped} ${common}`.split(' ').filter(Boolean);
  const alertname = words.find((word) => /^([A-Z][a-z0-9]*){2,}$/.test(word));
  const severity = words.findLast((word) => severityOf(word));
  const namespace = words.find((word) => word === service.toLowerCase());
  const rest = words.filter((word) => ![alertname, severity, namespace].includes(word));
  const pod = rest.find(isDeploymentPod);
  const workload = rest.length === 1 ? rest[0] : undefined;
  return {
    ...(alertname && { alertname }),
    ...(severity && { severity }),
    ...(namespace && { namespace }),
    ...(pod ? { pod } : namespace && workload && { workload }),
  };
}

/** PagerDuty sends no labels. These are the ones that an incident's title and service leave no doubt of. */
export function labelsInTitle(title: string, service: string): Labels {
  const labels = fromAlertmanager(title, service);
  const [, serviceNamespace, workload] = PATH.exec(service) ?? [];
  if (serviceNamespace && workload) Object.assign(labels, { namespace: serviceNamespace, workload });
  const [, kind, namespace, name] = OBJECT.exec(title) ?? [];
  if (kind && namespace && name) Object.assign(labels, { namespace, [kind.toLowerCase()]: name });
  for (const [, label = '', value = ''] of title.matchAll(PAIR)) labels[label] = value;
  return labels;
}
