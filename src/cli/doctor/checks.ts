import { DEFAULT_CLUSTER } from '../../config/clusters.ts';
import type { Config } from '../../config/config.ts';
import { connectClusters } from '../../evidence/cluster.ts';
import { createLogger } from '../../platform/log.ts';
import { checkDestinations } from './destinations.ts';
import { checkKubernetes } from './kubernetes.ts';
import { checkModel } from './model.ts';
import { checkRedis } from './redis.ts';
import type { Result } from './result.ts';
import { checkServices } from './services.ts';
import { checkSettings } from './settings.ts';
import { checkSlack } from './slack.ts';

/** Starts every check at once, and lists them in the order in which they are shown. None changes anything. */
export function startChecks(config: Config, folder = '.'): Promise<Result[]>[] {
  // The results say what the log would.
  const log = createLogger('silent');
  return [
    checkSettings(config, folder),
    checkSlack(config, log),
    checkRedis(config, log),
    ...[...connectClusters(config).values()].flatMap((cluster) => {
      const named = (name: string) => (cluster.name === DEFAULT_CLUSTER ? name : `${name} (${cluster.name})`);
      return [checkKubernetes(config, cluster, named), checkServices(config, cluster, named)];
    }),
    checkModel(config, log),
    checkDestinations(config),
  ];
}
