import type { Alert } from '../alerts/alert.ts';
import type { Config } from '../config/config.ts';

function labelOf(alert: Alert, name: string): string | undefined {
  if (name === 'severity') return alert.severity;
  if (name === 'namespace') return alert.subject.namespace;
  return alert.labels[name] ?? (name === 'cluster' ? alert.subject.cluster : undefined);
}

/** Where an alert's thread goes, and whom it mentions. */
export function routeOf(alert: Alert, config: Config): { channel: string; mention?: string } {
  const route = config.routes.find(({ match }) =>
    Object.entries(match).every(([name, value]) => labelOf(alert, name) === value),
  );
  const cluster = config.clusters.find(({ name }) => name === alert.subject.cluster);
  return {
    channel: route?.channel ?? cluster?.channel ?? config.env.SLACK_CHANNEL ?? '',
    mention: route?.mention[alert.severity],
  };
}
