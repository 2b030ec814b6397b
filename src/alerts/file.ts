import type { Config } from '../config/config.ts';
import { UserError } from '../platform/errors.ts';
import { readTextFile } from '../platform/text-file.ts';
import type { Alert } from './alert.ts';
import { type Batch, parseJson, readAlerts } from './intake.ts';
import { sources } from './sources/registry.ts';

function batchOf(text: string, config: Config, route: string | undefined): Batch {
  const body = parseJson(text);
  const source = sources.find(({ recognises }) => recognises(body));
  if (!source) {
    throw new UserError('bad-payload', 'not a payload of Alertmanager, Grafana, Datadog or PagerDuty');
  }
  const batch = readAlerts(source, body, config, {
    route,
    permitted: config.clusters.map(({ name }) => name),
  });
  const [first] = batch.rejected;
  if (first && batch.alerts.length === 0) throw new UserError('bad-payload', first.reason);
  return batch;
}

/**
 * The alerts in a saved webhook payload of any source. `cluster` stands for the one in a webhook's URL,
 * and `onSkipped` hears of each entry that gave no alert.
 */
export function readAlertFile(
  path: string,
  config: Config,
  { cluster, onSkipped }: { cluster?: string; onSkipped?: (reason: string) => void } = {},
): Alert[] {
  const text = readTextFile(path);
  try {
    const { alerts, ignored, rejected } = batchOf(text, config, cluster);
    for (const reason of [...ignored, ...rejected.map((entry) => entry.reason)]) onSkipped?.(reason);
    return alerts;
  } catch (error) {
    throw error instanceof UserError ? new UserError(error.code, `${path}: ${error.message}`) : error;
  }
}
